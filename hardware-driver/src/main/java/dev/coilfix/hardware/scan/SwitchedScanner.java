package dev.coilfix.hardware.scan;

import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.numbers.complex.Complex;

/**
 * Reads frames from a two-port analyser behind switches. It measures each link's nine entries in turn, and then the
 * through and the isolation.
 */
final class SwitchedScanner implements Scanner {
    /**
     * Row-major entry indices, ordered so that each step moves only the transmit side's or only the receive side's
     * switch.
     */
    private static final List<Integer> FORWARDS = List.of(0, 1, 2, 5, 4, 3, 6, 7, 8);

    private static final List<Integer> BACKWARDS = List.of(8, 7, 6, 3, 4, 5, 2, 1, 0);

    /** The fraction of its magnitude by which a link or a reference may change between two readings. */
    private static final double DRIFT_FRACTION = 0.02;

    private final SwitchedPlan plan;
    private final SwitchSequencer switches;
    private final SweepAverager averager;
    private final Tally tally;
    /** A mean of eight readings adds 6 % to an entry's noise, and that falls as later frames add readings. */
    private final RunningMean isolationMean = new RunningMean(Complex.ZERO, 8);

    private final RunningMean throughMean = new RunningMean(Complex.ONE, 1);

    /** An uncorrected matrix, and the mean time of its entries. */
    private record RawLinkReading(Block raw, Instant time) {}

    SwitchedScanner(SwitchedPlan plan, SwitchSequencer switches, SweepAverager averager, Tally tally)
            throws IOException {
        this.plan = plan;
        this.switches = switches;
        this.averager = averager;
        this.tally = tally;
        readReferences();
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
            (switchesAnswer ? Optional.of(read(link, FORWARDS)) : readTwice(link))
                    .ifPresent(pass -> passes.put(link, pass));
        }
        if (passes.isEmpty()) {
            throw averager.refused(
                    "no link could be confirmed: check that the relays click, and keep the agents still and in range");
        }
        readReferences();
        averager.analyser.confirm();
        List<TimedLink> links = new ArrayList<>();
        passes.forEach((link, pass) -> links.add(new TimedLink(
                plan.correction().apply(link, pass.raw, isolationMean.value(), throughMean.value()), pass.time)));
        return links;
    }

    /**
     * Reads a link through switches that cannot report their state, and verifies them from the readings. A missed
     * command makes two passes in opposite orders disagree, and a board that misses every command makes all rows or all
     * columns equal. In either case the link is dropped.
     */
    private Optional<RawLinkReading> readTwice(Ends link) throws IOException {
        RawLinkReading first = read(link, FORWARDS);
        switches.resendState();
        RawLinkReading second = read(link, BACKWARDS);
        Block mean = Block.of((row, column) ->
                first.raw.get(row, column).add(second.raw.get(row, column)).divide(2));
        double tolerance = DRIFT_FRACTION * mean.norm() + averager.noiseThreshold();
        if (first.raw.minus(second.raw).norm() > tolerance) {
            tally.dropLink(
                    link.tx(), link.rx(), "two readings of it disagree, so a node moved or a relay missed a command");
        } else if (plan.expectsCoils()
                && (mean.minus(Block.of((row, column) -> mean.get(0, column))).norm() < 2 * tolerance
                        || mean.minus(Block.of((row, column) -> mean.get(row, 0)))
                                        .norm()
                                < 2 * tolerance)) {
            tally.dropLink(
                    link.tx(),
                    link.rx(),
                    "its subcoils all read alike, so it is out of range or a relay board is stuck");
        } else {
            return Optional.of(new RawLinkReading(
                    mean,
                    first.time.plus(Duration.between(first.time, second.time).dividedBy(2))));
        }
        return Optional.empty();
    }

    private RawLinkReading read(Ends link, List<Integer> order) throws IOException {
        Complex[] entries = new Complex[9];
        Instant start = Instant.now();
        Duration sinceStart = Duration.ZERO;
        for (int entry : order) {
            SweepAverager.TraceMeans means = read(
                    plan.wiring().driving(link, entry % 3).and(plan.wiring().receiving(link, entry / 3)));
            entries[entry] = means.values().get(0);
            sinceStart = sinceStart.plus(Duration.between(start, means.time()));
        }
        return new RawLinkReading(
                Block.of((row, column) -> entries[3 * row + column]), start.plus(sinceStart.dividedBy(9)));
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
            Complex value = read(route).values().get(0);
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
