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
final class Phases {
    private static final int SWEEPS = 100;

    /** A node has six ports: its subcoils as transmitters, then as receivers. */
    private static final int PORTS = 6;

    private final Rig rig;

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

    private Phases(Rig rig) {
        this.rig = rig;
        phasors = new Phasor[PORTS * rig.nodes().size()];
        Arrays.fill(phasors, Phasor.ZERO);
        sums = Stream.<Map<Integer, Phasor>>generate(TreeMap::new)
                .limit(phasors.length)
                .toList();
    }

    /**
     * Finds phases with no model, from the entries' squares. Of a phase and its opposite it takes the one nearer to its
     * fellows', so that a reversed subcoil shows in its gain.
     */
    static Rig blind(Rig rig, List<Reading> readings) {
        Phases phases = new Phases(rig);
        double typical = Statistics.median(readings.stream().mapToDouble(Reading::energy));
        for (Reading reading : readings) {
            phases.add(reading, (entry, index) -> entry.times(entry).times(1 / Math.max(typical, reading.energy())));
        }
        phases.solve();
        return phases.apply(phases::halved);
    }

    /** Finds phases by comparing the readings with the model at the frames' poses. */
    static Rig informed(Rig rig, List<Sample> samples) {
        Phases phases = new Phases(rig);
        // No reading counts for more than an ordinarily loud one, or a single wild one could outvote the rest.
        double mostVotes = Statistics.quantile(
                Dataset.readings(samples).mapToDouble(reading -> reading.weight * reading.energy()), 0.8);
        for (Sample sample : samples) {
            Map<Integer, Pose> poses = sample.poses();
            for (Reading reading : sample.placedReadings()) {
                Matrix3 model = EntryModel.matrix(rig, reading, poses);
                if (reading.audible && model.isFinite()) {
                    // Scaled to the reading, since the gain between two agents may not have been fitted yet.
                    double weight = Math.min(mostVotes, reading.weight * reading.energy())
                            / Math.sqrt(reading.energy() * model.squaredNorm());
                    phases.add(reading, (entry, index) -> entry.times(weight * model.get(index / 3, index % 3)));
                }
            }
        }
        phases.solve();
        return phases.apply(port -> phases.phasors[port].angle());
    }

    private void add(Reading reading, BiFunction<Phasor, Integer, Phasor> evidence) {
        for (int index = 0; index < 9; index++) {
            int row = index / 3,
                    column = index % 3,
                    tx = PORTS * reading.tx + column,
                    rx = PORTS * reading.rx + 3 + row;
            double present = rig.node(reading.tx).nominal.get(column).txPhaseRad()
                    + rig.node(reading.rx).nominal.get(row).rxPhaseRad();
            Phasor entry = new Phasor(
                    reading.link.im().get(row, column), -reading.link.re().get(row, column));
            Phasor vote = evidence.apply(entry.times(Phasor.at(-present)), index);
            sums.get(tx).merge(rx, vote, Phasor::plus);
            sums.get(rx).merge(tx, vote, Phasor::plus);
        }
    }

    private void solve() {
        for (int seed = 0; seed < phasors.length; seed++) {
            if (phasors[seed].isZero() && !sums.get(seed).isEmpty()) {
                List<Integer> ports = linkedTo(seed);
                phasors[seed] = Phasor.at(0);
                for (int sweep = 0; sweep < SWEEPS; sweep++) {
                    ports.forEach(this::agree);
                }
                leaveCommonPhaseToTheAnchors(ports);
            }
        }
    }

    private List<Integer> linkedTo(int seed) {
        List<Integer> ports = new ArrayList<>(List.of(seed));
        for (int i = 0; i < ports.size(); i++) {
            sums.get(ports.get(i)).keySet().stream()
                    .filter(port -> !ports.contains(port))
                    .forEach(ports::add);
        }
        return ports;
    }

    private void agree(int port) {
        Phasor sum = sums.get(port).entrySet().stream()
                .map(shared -> shared.getValue().times(phasors[shared.getKey()].conjugate()))
                .reduce(Phasor.ZERO, Phasor::plus);
        phasors[port] = sum.isZero() ? phasors[port] : Phasor.at(sum.angle());
    }

    /** Every transmitter may gain what every receiver loses. Agents stay as they were on average, as with their gains. */
    private void leaveCommonPhaseToTheAnchors(List<Integer> ports) {
        List<Integer> ofAgents = ports.stream().filter(port -> !isAnchors(port)).toList();
        boolean transmitting = ofAgents.isEmpty() || ofAgents.stream().anyMatch(Phases::transmits);
        Phasor mean = Phasor.at(
                sum(port -> transmits(port) == transmitting && (ofAgents.isEmpty() ? ports : ofAgents).contains(port))
                        .angle());
        ports.forEach(
                port -> phasors[port] = phasors[port].times(transmits(port) == transmitting ? mean.conjugate() : mean));
    }

    private double halved(int port) {
        double side = sum(other -> isAnchors(other) == isAnchors(port) && transmits(other) == transmits(port))
                        .angle()
                / 2;
        double node = halfNear(sum(other -> other / 3 == port / 3), side);
        return halfNear(phasors[port], node);
    }

    private static double halfNear(Phasor doubled, double near) {
        return near + Subcoils.wrapped(doubled.angle() - 2 * near) / 2;
    }

    private Phasor sum(IntPredicate ports) {
        return IntStream.range(0, phasors.length)
                .filter(ports)
                .mapToObj(port -> phasors[port])
                .reduce(Phasor.ZERO, Phasor::plus);
    }

    private boolean isAnchors(int port) {
        return rig.node(port / PORTS).anchor;
    }

    private static boolean transmits(int port) {
        return port % PORTS < 3;
    }

    private Rig apply(IntToDoubleFunction angle) {
        IntToDoubleFunction change = port -> phasors[port].isZero() ? 0 : angle.applyAsDouble(port);
        return rig.with(node -> rig.node(node).withNominal(i -> {
            Subcoil subcoil = rig.node(node).nominal.get(i);
            return Subcoils.withPhases(
                    subcoil,
                    subcoil.txPhaseRad() + change.applyAsDouble(PORTS * node + i),
                    subcoil.rxPhaseRad() + change.applyAsDouble(PORTS * node + 3 + i));
        }));
    }
}
