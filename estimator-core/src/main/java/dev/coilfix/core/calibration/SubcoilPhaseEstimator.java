package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.Subcoil;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds each subcoil's phases. An entry's phase is its transmitter's plus its receiver's, so they are fitted as unit
 * complex numbers, each in turn set to agree with all the others.
 */
final class SubcoilPhaseEstimator {
    private static final int SWEEPS = 100;

    /** A node has six ports: its subcoils as transmitters, then as receivers. */
    private static final int PORTS_PER_NODE = 6;

    private final NetworkParameters parameters;

    /** By port, the weighted sum of the entries that it shares with each other port, less the present phases. */
    private final List<Map<Integer, Phasor>> sums;

    private final Phasor[] phasors;

    private record Phasor(double re, double im) {
        static final Phasor ZERO = new Phasor(0, 0);

        static Phasor at(double angle) {
            return new Phasor(Math.cos(angle), Math.sin(angle));
        }

        Phasor plus(Phasor other) {
            return new Phasor(re + other.re, im + other.im);
        }

        Phasor times(Phasor other) {
            return new Phasor(re * other.re - im * other.im, re * other.im + im * other.re);
        }

        Phasor times(double factor) {
            return new Phasor(re * factor, im * factor);
        }

        Phasor conjugate() {
            return new Phasor(re, -im);
        }

        double angle() {
            return Math.atan2(im, re);
        }

        boolean isZero() {
            return re == 0 && im == 0;
        }
    }

    private SubcoilPhaseEstimator(NetworkParameters parameters) {
        this.parameters = parameters;
        phasors = new Phasor[PORTS_PER_NODE * parameters.nodes().size()];
        Arrays.fill(phasors, Phasor.ZERO);
        sums = Stream.<Map<Integer, Phasor>>generate(TreeMap::new)
                .limit(phasors.length)
                .toList();
    }

    /**
     * Finds phases with no model, from the entries' squares. Of a phase and its opposite it takes the one nearer to its
     * fellows', so that a reversed subcoil shows in its gain.
     */
    static NetworkParameters estimateBlind(NetworkParameters parameters, List<CalibrationReading> readings) {
        SubcoilPhaseEstimator phases = new SubcoilPhaseEstimator(parameters);
        double medianEnergy = SummaryStatistics.median(readings.stream().mapToDouble(CalibrationReading::energy));
        for (CalibrationReading reading : readings) {
            phases.add(
                    reading, (entry, index) -> entry.times(entry).times(1 / Math.max(medianEnergy, reading.energy())));
        }
        phases.solve();
        return phases.apply(phases::halfAngle);
    }

    /** Finds phases by comparing the readings with the model at the frames' poses. */
    static NetworkParameters estimateFromModel(NetworkParameters parameters, List<CalibrationFrame> frames) {
        SubcoilPhaseEstimator phases = new SubcoilPhaseEstimator(parameters);
        // No reading counts for more than an ordinarily loud one, or a single wild one could outvote the rest.
        double maxWeight = SummaryStatistics.quantile(
                CalibrationDataset.readings(frames).mapToDouble(reading -> reading.weight * reading.energy()), 0.8);
        for (CalibrationFrame frame : frames) {
            Map<Integer, Pose> poses = frame.poses();
            for (CalibrationReading reading : frame.locatedReadings()) {
                Matrix3 model = ChannelEntryModel.matrix(parameters, reading, poses);
                if (reading.aboveNoise && model.isFinite()) {
                    // Scaled to the reading, since the gain between two agents may not have been fitted yet.
                    double weight = Math.min(maxWeight, reading.weight * reading.energy())
                            / Math.sqrt(reading.energy() * model.squaredNorm());
                    phases.add(reading, (entry, index) -> entry.times(weight * model.get(index / 3, index % 3)));
                }
            }
        }
        phases.solve();
        return phases.apply(port -> phases.phasors[port].angle());
    }

    private void add(CalibrationReading reading, BiFunction<Phasor, Integer, Phasor> evidence) {
        for (int index = 0; index < 9; index++) {
            int row = index / 3,
                    column = index % 3,
                    tx = PORTS_PER_NODE * reading.tx + column,
                    rx = PORTS_PER_NODE * reading.rx + 3 + row;
            double currentPhase =
                    parameters.node(reading.tx).nominal.get(column).txPhaseRad()
                            + parameters.node(reading.rx).nominal.get(row).rxPhaseRad();
            Phasor entry = new Phasor(
                    reading.link.im().get(row, column), -reading.link.re().get(row, column));
            Phasor term = evidence.apply(entry.times(Phasor.at(-currentPhase)), index);
            sums.get(tx).merge(rx, term, Phasor::plus);
            sums.get(rx).merge(tx, term, Phasor::plus);
        }
    }

    private void solve() {
        for (int seed = 0; seed < phasors.length; seed++) {
            if (phasors[seed].isZero() && !sums.get(seed).isEmpty()) {
                List<Integer> ports = connectedPorts(seed);
                phasors[seed] = Phasor.at(0);
                for (int sweep = 0; sweep < SWEEPS; sweep++) {
                    ports.forEach(this::updatePort);
                }
                assignCommonPhaseToAnchors(ports);
            }
        }
    }

    private List<Integer> connectedPorts(int seed) {
        List<Integer> ports = new ArrayList<>(List.of(seed));
        for (int i = 0; i < ports.size(); i++) {
            sums.get(ports.get(i)).keySet().stream()
                    .filter(port -> !ports.contains(port))
                    .forEach(ports::add);
        }
        return ports;
    }

    private void updatePort(int port) {
        Phasor sum = sums.get(port).entrySet().stream()
                .map(shared -> shared.getValue().times(phasors[shared.getKey()].conjugate()))
                .reduce(Phasor.ZERO, Phasor::plus);
        phasors[port] = sum.isZero() ? phasors[port] : Phasor.at(sum.angle());
    }

    /** Every transmitter may gain what every receiver loses. Agents stay as they were on average, as with their gains. */
    private void assignCommonPhaseToAnchors(List<Integer> ports) {
        List<Integer> ofAgents =
                ports.stream().filter(port -> !isAnchorPort(port)).toList();
        boolean transmitting = ofAgents.isEmpty() || ofAgents.stream().anyMatch(SubcoilPhaseEstimator::transmits);
        Phasor mean = Phasor.at(
                sum(port -> transmits(port) == transmitting && (ofAgents.isEmpty() ? ports : ofAgents).contains(port))
                        .angle());
        ports.forEach(
                port -> phasors[port] = phasors[port].times(transmits(port) == transmitting ? mean.conjugate() : mean));
    }

    private double halfAngle(int port) {
        double side = sum(other -> isAnchorPort(other) == isAnchorPort(port) && transmits(other) == transmits(port))
                        .angle()
                / 2;
        double node = halfAngleNear(sum(other -> other / 3 == port / 3), side);
        return halfAngleNear(phasors[port], node);
    }

    private static double halfAngleNear(Phasor doubled, double near) {
        return near + SubcoilTransforms.wrapAngle(doubled.angle() - 2 * near) / 2;
    }

    private Phasor sum(IntPredicate ports) {
        return IntStream.range(0, phasors.length)
                .filter(ports)
                .mapToObj(port -> phasors[port])
                .reduce(Phasor.ZERO, Phasor::plus);
    }

    private boolean isAnchorPort(int port) {
        return parameters.node(port / PORTS_PER_NODE).anchor;
    }

    private static boolean transmits(int port) {
        return port % PORTS_PER_NODE < 3;
    }

    private NetworkParameters apply(IntToDoubleFunction angle) {
        IntToDoubleFunction change = port -> phasors[port].isZero() ? 0 : angle.applyAsDouble(port);
        return parameters.with(node -> parameters.node(node).withNominal(i -> {
            Subcoil subcoil = parameters.node(node).nominal.get(i);
            return SubcoilTransforms.withPhases(
                    subcoil,
                    subcoil.txPhaseRad() + change.applyAsDouble(PORTS_PER_NODE * node + i),
                    subcoil.rxPhaseRad() + change.applyAsDouble(PORTS_PER_NODE * node + 3 + i));
        }));
    }
}
