package dev.coilfix.hardware.scan;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.numbers.complex.Complex;

/**
 * Reads frames from a two-port analyser behind switches. It measures each link's wired entries in turn, and then the
 * through and the isolation.
 */
final class SwitchedScanner implements Scanner {
    /** The fraction of its magnitude by which a link or a reference may change between two readings. */
    private static final double DRIFT_FRACTION = 0.02;

    private final SwitchedPlan plan;
    private final SwitchSequencer switches;
    private final SweepAverager averager;
    private final Tally tally;
    private final SignalSampleBuffer samples = new SignalSampleBuffer();
    /** A mean of eight readings adds 6 % to an entry's noise, and that falls as later frames add readings. */
    private final RunningMean isolationMean = new RunningMean(Complex.ZERO, 8);

    private final RunningMean throughMean = new RunningMean(Complex.ONE, 1);

    private final LoadedIsolationReader loadedIsolation;

    /** An uncorrected matrix, the mean time of its entries, and whether it lacks one whose sweep was unsteady. */
    private record RawLinkReading(Block raw, Instant time, boolean unsteady) {}

    SwitchedScanner(SwitchedPlan plan, SwitchSequencer switches, SweepAverager averager, Tally tally)
            throws IOException {
        this.plan = plan;
        this.switches = switches;
        this.averager = averager;
        this.tally = tally;
        readReferences();
        loadedIsolation = new LoadedIsolationReader(plan, switches, averager, tally);
        loadedIsolation.readIfDue();
    }

    @Override
    public String identity() {
        return averager.analyser.identity();
    }

    @Override
    public List<TimedLink> scan() throws IOException {
        boolean switchesAnswer =
                plan.boards().stream().allMatch(board -> board.kind().answers());
        Map<Ends, RawLinkReading> passes = new LinkedHashMap<>();
        for (Ends link : plan.wiring().links()) {
            (switchesAnswer ? Optional.of(read(link, scanOrder(link))) : readTwice(link))
                    .ifPresent(pass -> passes.put(link, pass));
        }
        samples.handTo(tally);
        if (passes.isEmpty()) {
            throw averager.refused(
                    "no link could be confirmed: check that the relays click, and keep the agents still and in range");
        }
        readReferences();
        loadedIsolation.readIfDue();
        averager.analyser.confirm();
        List<TimedLink> links = new ArrayList<>();
        passes.forEach((ends, pass) -> {
            Link link = corrected(ends, pass.raw);
            if (tally.admit(link, plan.wiring().entries(ends), SweepAverager.whyUnmeasured(pass.unsteady))) {
                links.add(new TimedLink(link, pass.time));
            }
        });
        return links;
    }

    private Link corrected(Ends link, Block raw) {
        return plan.correction()
                .apply(link, raw, isolationMean.value().add(loadedIsolation.change()), throughMean.value());
    }

    /**
     * Reads a link through switches that cannot report their state, and verifies them from the readings. A missed
     * command makes two passes in opposite orders disagree, and a board that misses every command does not change the
     * readings. In either case the link is dropped.
     */
    private Optional<RawLinkReading> readTwice(Ends link) throws IOException {
        List<Integer> order = new ArrayList<>(scanOrder(link));
        RawLinkReading first = read(link, order);
        switches.resendState();
        Collections.reverse(order);
        RawLinkReading second = read(link, order);
        Block mean = Block.of((row, column) ->
                first.raw.get(row, column).add(second.raw.get(row, column)).divide(2));
        double tolerance = DRIFT_FRACTION * mean.norm() + averager.noiseThreshold();
        if (first.raw.minus(second.raw).norm() > tolerance) {
            tally.dropLink(
                    link.tx(), link.rx(), "two readings of it disagree, so a node moved or a relay missed a command");
        } else if (plan.expectsCoils() && mean.measured().isFull() && hasAlikeSubcoils(mean, 2 * tolerance)) {
            tally.dropLink(
                    link.tx(),
                    link.rx(),
                    "its subcoils all read alike, so it is out of range or a relay board is stuck");
        } else if (plan.expectsCoils() && !mean.measured().isFull() && !respondsToEveryBoard(link, mean)) {
            tally.dropLink(
                    link.tx(),
                    link.rx(),
                    "it reads the same with a relay open, so it is too weak or a relay board is stuck");
        } else {
            return Optional.of(new RawLinkReading(
                    mean,
                    first.time.plus(Duration.between(first.time, second.time).dividedBy(2)),
                    first.unsteady || second.unsteady));
        }
        return Optional.empty();
    }

    /** Returns whether all rows or all columns are equal, which no pose of two three-axis coils can cause. */
    private static boolean hasAlikeSubcoils(Block raw, double tolerance) {
        return raw.minus(Block.of((row, column) -> raw.get(0, column))).norm() < tolerance
                || raw.minus(Block.of((row, column) -> raw.get(row, 0))).norm() < tolerance;
    }

    /**
     * Tests the boards of a link that has too few entries to compare with each other. For each board, the strongest
     * entry that passes through it must change when that board's contacts open.
     */
    private boolean respondsToEveryBoard(Ends link, Block raw) throws IOException {
        List<Integer> strongestFirst = scanOrder(link).stream()
                .filter(entry -> raw.measured().contains(entry / 3, entry % 3))
                .sorted(Comparator.comparingDouble(entry -> -raw.get(entry / 3, entry % 3)
                        .subtract(isolationMean.value())
                        .abs()))
                .toList();
        Set<Integer> tested = new HashSet<>();
        for (int entry : strongestFirst) {
            Route route = routeOf(link, entry);
            Complex closed = raw.get(entry / 3, entry % 3);
            for (int board = 0; board < plan.boards().size(); board++) {
                if (route.on(board) != 0 && !plan.boards().get(board).kind().answers() && tested.add(board)) {
                    Complex open = read(route.without(board)).values().get(0);
                    if (!(open.subtract(closed).abs() > DRIFT_FRACTION * closed.abs() + averager.noiseThreshold())) {
                        return false;
                    }
                }
            }
        }
        return true;
    }

    /**
     * Returns the row-major indices of a link's wired entries. Every other row runs backwards, so that each step moves
     * only the transmit side's or only the receive side's switch.
     */
    private List<Integer> scanOrder(Ends link) {
        EntrySet wired = plan.wiring().entries(link);
        List<Integer> order = new ArrayList<>();
        boolean backwards = false;
        for (int row = 0; row < 3; row++) {
            int before = order.size();
            for (int step = 0; step < 3; step++) {
                int column = backwards ? 2 - step : step;
                if (wired.contains(row, column)) {
                    order.add(3 * row + column);
                }
            }
            backwards ^= order.size() > before;
        }
        return order;
    }

    private Route routeOf(Ends link, int entry) {
        return plan.wiring().driving(link, entry % 3).and(plan.wiring().receiving(link, entry / 3));
    }

    private RawLinkReading read(Ends link, List<Integer> order) throws IOException {
        Complex[] entries = new Complex[9];
        Arrays.fill(entries, Block.UNMEASURED);
        double[] sigmas = new double[9];
        Instant start = Instant.now();
        Duration sinceStart = Duration.ZERO;
        boolean unsteady = false;
        for (int entry : order) {
            SweepAverager.TraceMeans means = read(routeOf(link, entry));
            entries[entry] = means.values().get(0);
            sigmas[entry] = means.sigmas().get(0);
            unsteady |= means.unsteady();
            sinceStart = sinceStart.plus(Duration.between(start, means.time()));
        }
        Block raw = Block.of((row, column) -> entries[3 * row + column]);
        samples.add(raw, sigmas, block -> corrected(link, block));
        return new RawLinkReading(raw, start.plus(sinceStart.dividedBy(order.size())), unsteady);
    }

    /**
     * Reads one route, and verifies the switches afterwards, because a board that lost power during the reading has
     * released its contacts.
     */
    private SweepAverager.TraceMeans read(Route route) throws IOException {
        switches.select(route);
        SweepAverager.TraceMeans means = averager.read();
        switches.confirm();
        return means;
    }

    private void readReferences() throws IOException {
        Route through = plan.correction().throughRoute();
        if (through != null) {
            update(throughMean, "through", through);
        }
        if (plan.correction().measuresIsolation()) {
            update(isolationMean, "isolation", Route.OPEN);
        }
        switches.select(Route.OPEN);
        if (through != null
                && throughMean.value().subtract(isolationMean.value()).abs() < 10 * averager.noiseThreshold()) {
            throw averager.refused("next to nothing comes over the through route: check its cable and its contacts");
        }
    }

    private void update(RunningMean reference, String name, Route route) throws IOException {
        do {
            SweepAverager.TraceMeans means = read(route);
            Complex value = means.values().get(0);
            if (!value.isFinite()) {
                String cause = value.isInfinite()
                        ? "the receiver is saturated, so lower the power or add an attenuator"
                        : SweepAverager.whyUnmeasured(means.unsteady());
                throw averager.refused("no entry can be corrected without the " + name + " reading, but " + cause);
            }
            double tolerance = DRIFT_FRACTION * value.abs() + averager.noiseThreshold();
            if (reference.hasEnoughReadings()
                    && value.subtract(reference.value()).abs() > tolerance) {
                throw averager.refused(
                        "the " + name + " reading jumped during a frame: look for a loose cable or a stuck relay");
            }
            reference.add(value);
        } while (!reference.hasEnoughReadings());
    }
}
