package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.network.Subcoil;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Estimates each subcoil's transmit and receive phases. The phase of a channel entry is the sum of its transmitter's
 * and its receiver's. The phases are fitted as unit phasors by coordinate ascent: each in turn is set to the value that
 * agrees best with all the others.
 */
final class SubcoilPhaseEstimator {
    private static final int SWEEPS = 100;

    /**
     * A port is a subcoil in one direction. A node's three transmitting ports come first, then its three receiving
     * ports.
     */
    private static final int PORTS_PER_NODE = 6;

    private final NetworkParameters parameters;

    /** For each pair of ports, the weighted sum of the entries between them, with the current phases removed. */
    private final List<Map<Integer, Phasor>> sums;

    private final Phasor[] phasors;

    /** A complex number. */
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
     * Estimates the phases without a model, by squaring the entries to remove their unknown signs. This gives each
     * phase modulo 180 degrees. The value nearer to the phases of the other subcoils is chosen, so that a reversed
     * subcoil appears as a negative gain.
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

    /** Estimates the phases by comparing the readings with the model's predictions at the frames' current poses. */
    static NetworkParameters estimateFromModel(NetworkParameters parameters, List<CalibrationFrame> frames) {
        SubcoilPhaseEstimator phases = new SubcoilPhaseEstimator(parameters);
        // Cap each reading's weight at the 80th percentile, or a single outlier could outweigh all other readings.
        double maxWeight = SummaryStatistics.quantile(
                CalibrationDataset.readings(frames).mapToDouble(reading -> reading.weight * reading.energy()), 0.8);
        for (CalibrationFrame frame : frames) {
            IntFunction<CoilInSiteFrame> coils = CoilInSiteFrame.allAt(parameters, frame.poses());
            for (CalibrationReading reading : frame.locatedReadings()) {
                CoilInSiteFrame tx = coils.apply(reading.tx), rx = coils.apply(reading.rx);
                Matrix3 model = reading.link.measured().select(ChannelEntryModel.matrix(tx, rx)),
                        quadrature = rx.quadratureFrom(tx);
                if (reading.aboveNoise && model.isFinite() && model.squaredNorm() > 0) {
                    // Scale the prediction to the reading, because the gain between two agents may not have been fitted
                    // yet.
                    double weight = Math.min(maxWeight, reading.weight * reading.energy())
                            / Math.sqrt(reading.energy() * model.squaredNorm());
                    phases.add(
                            reading,
                            (entry, index) -> entry.times(new Phasor(
                                            model.get(index / 3, index % 3), -quadrature.get(index / 3, index % 3)))
                                    .times(weight));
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
            if (!reading.link.measured().contains(row, column)) {
                continue;
            }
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
                // The ports of fixed nodes keep their phases, and thereby decide the common one.
                List<Integer> fixed = ports.stream().filter(this::isFixedPort).toList();
                List<Integer> free =
                        ports.stream().filter(port -> !isFixedPort(port)).toList();
                (fixed.isEmpty() ? List.of(seed) : fixed).forEach(port -> phasors[port] = Phasor.at(0));
                for (int sweep = 0; sweep < SWEEPS; sweep++) {
                    free.forEach(this::updatePort);
                }
                if (fixed.isEmpty()) {
                    assignCommonPhaseToAnchors(ports);
                }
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

    /**
     * Adding a phase to every transmitter and subtracting it from every receiver changes no reading. This resolves that
     * ambiguity by leaving the agents' mean phase unchanged, as is done for their gains.
     */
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

    /**
     * Halves a port's doubled phase. It takes the half nearer to its node's mean phase, which in turn is the half
     * nearer to the mean of all anchors, or of all agents, in that direction.
     */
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

    private boolean isFixedPort(int port) {
        return parameters.node(port / PORTS_PER_NODE).fixed;
    }

    private boolean isAnchorPort(int port) {
        return parameters.node(port / PORTS_PER_NODE).anchor;
    }

    private static boolean transmits(int port) {
        return port % PORTS_PER_NODE < 3;
    }

    private NetworkParameters apply(IntToDoubleFunction angle) {
        IntToDoubleFunction change =
                port -> phasors[port].isZero() || isFixedPort(port) ? 0 : angle.applyAsDouble(port);
        return parameters.with(node -> parameters.node(node).withNominal(i -> {
            Subcoil subcoil = parameters.node(node).nominal.get(i);
            return SubcoilTransforms.withPhases(
                    subcoil,
                    subcoil.txPhaseRad() + change.applyAsDouble(PORTS_PER_NODE * node + i),
                    subcoil.rxPhaseRad() + change.applyAsDouble(PORTS_PER_NODE * node + 3 + i));
        }));
    }
}
