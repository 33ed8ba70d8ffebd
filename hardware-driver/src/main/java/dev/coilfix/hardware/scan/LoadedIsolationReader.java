package dev.coilfix.hardware.scan;

import dev.coilfix.hardware.poll.Tally;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;

/**
 * Takes the readings for a {@link LoadedIsolationEstimate}, and warns if the configured isolation does not suit them.
 * How the leakage changes with the load depends only on the wiring, so it is read once for each connection.
 */
final class LoadedIsolationReader {
    /** The readings are taken in rounds, so that a relay that misses a command makes the rounds disagree. */
    private static final int ROUNDS = 4;

    /** The first round is short, because it is the only one on a bench whose leakage does not depend on the load. */
    private static final int FIRST_ROUND_SWEEPS = 2;

    private static final int LATER_ROUND_SWEEPS = 8;

    /** The fraction of its magnitude by which a reading may drift between rounds. */
    private static final double DRIFT_FRACTION = 0.02;

    /** The number of standard deviations of a sweep's mean in {@link SweepAverager#noiseThreshold}. */
    private static final double THRESHOLD_SIGMAS = 10;

    private final SwitchedPlan plan;
    private final SwitchSequencer switches;
    private final SweepAverager averager;
    private final Tally tally;
    private boolean due;
    private boolean mayPostpone = true;
    private boolean postponed;
    private Complex change = Complex.ZERO;

    LoadedIsolationReader(SwitchedPlan plan, SwitchSequencer switches, SweepAverager averager, Tally tally) {
        this.plan = plan;
        this.switches = switches;
        this.averager = averager;
        this.tally = tally;
        due = plan.correction().measuresIsolation() && plan.correction().leakage() == null;
    }

    /** Returns what must be added to the isolation that is read with all contacts open. */
    Complex change() {
        return change;
    }

    /** Takes the readings unless that has been done. If they disagree with each other, the next call tries again. */
    void readIfDue() throws IOException {
        if (!due || postponed) {
            postponed = false;
            return;
        }
        Optional<LoadedIsolationEstimate> estimate = readRounds();
        switches.select(Route.OPEN);
        mayPostpone = false;
        if (postponed) {
            return;
        }
        due = estimate.isEmpty();
        if (due) {
            warn("the readings of the leakage disagree, and will be taken again:"
                    + " look for a loose cable or a stuck relay");
        }
        estimate.filter(found -> found.dependsOnLoad(3)).ifPresent(this::apply);
    }

    private Optional<LoadedIsolationEstimate> readRounds() throws IOException {
        Route transmit = firstOf(plan.wiring().transmitConnections());
        Route receive = firstOf(plan.wiring().receiveConnections());
        List<Complex> open = new ArrayList<>(), transmitOnly = new ArrayList<>(), receiveOnly = new ArrayList<>();
        for (int round = 1; ; round++) {
            int sweeps = round == 1 ? FIRST_ROUND_SWEEPS : LATER_ROUND_SWEEPS;
            read(Route.OPEN, sweeps, open);
            read(transmit, sweeps, transmitOnly);
            read(receive, sweeps, receiveOnly);
            if (!Stream.of(open, transmitOnly, receiveOnly).allMatch(this::agree)) {
                return Optional.empty();
            }
            LoadedIsolationEstimate estimate = new LoadedIsolationEstimate(
                    mean(open),
                    mean(transmitOnly),
                    mean(receiveOnly),
                    averager.noiseThreshold() / THRESHOLD_SIGMAS / Math.sqrt(open.size()));
            if (round == ROUNDS || !estimate.dependsOnLoad(1.5)) {
                return Optional.of(estimate);
            }
            // An effect this small is often only noise, and is not worth delaying the first frame for.
            if (mayPostpone && !estimate.dependsOnLoad(3)) {
                postponed = true;
                return Optional.empty();
            }
        }
    }

    private static Route firstOf(List<Wiring.Connection<Route>> side) {
        return side.get(0).terminal();
    }

    private void read(Route route, int sweeps, List<Complex> readings) throws IOException {
        switches.select(route);
        for (int i = 0; i < sweeps; i++) {
            readings.add(averager.read().values().get(0));
        }
        switches.confirm();
    }

    /** Returns false also if a reading is clipped or missing. */
    private boolean agree(List<Complex> readings) {
        Complex mean = mean(readings);
        double tolerance = DRIFT_FRACTION * mean.abs() + averager.noiseThreshold();
        return mean.isFinite()
                && readings.stream().allMatch(reading -> reading.subtract(mean).abs() <= tolerance);
    }

    private static Complex mean(List<Complex> readings) {
        return readings.stream().reduce(Complex.ZERO, Complex::add).divide(readings.size());
    }

    private void apply(LoadedIsolationEstimate estimate) {
        if (!estimate.isSymmetric()) {
            warn("a coil on one port changes the leakage more than one on the other, so it cannot be estimated:"
                    + " check the first subcoil on each side, or record an isolation-file");
        } else if (plan.correction().allowsForLoad()) {
            change = estimate.change();
        } else {
            warn("the leakage changes when coils are connected, so isolation: open subtracts the wrong amount:"
                    + " use isolation: loaded or an isolation-file, and calibrate again");
        }
    }

    private void warn(String message) {
        tally.note(averager.refused(message));
    }
}
