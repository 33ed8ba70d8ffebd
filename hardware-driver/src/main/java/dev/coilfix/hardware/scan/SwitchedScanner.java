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

/** Reads each link's nine entries one after another, and then the isolation and the through. */
final class SwitchedScanner implements Scanner {
    /** Entries by rows, in an order that moves only one side's switch at each step. */
    private static final List<Integer> FORWARDS = List.of(0, 1, 2, 5, 4, 3, 6, 7, 8);

    private static final List<Integer> BACKWARDS = List.of(8, 7, 6, 3, 4, 5, 2, 1, 0);

    /** The share of its size by which a link or a reference may change between two readings. */
    private static final double DRIFT = 0.02;

    private final SwitchedPlan plan;
    private final Switchboard switchboard;
    private final Averager averager;
    private final Tally tally;
    /** With eight readings it adds 6 % to an entry's noise, and less with every frame. */
    private final RunningMean open = new RunningMean(Complex.ZERO, 8);

    private final RunningMean joined = new RunningMean(Complex.ONE, 1);

    /** An uncorrected matrix, and the mean time of its entries. */
    private record Pass(Block raw, Instant time) {}

    SwitchedScanner(SwitchedPlan plan, Switchboard switchboard, Averager averager, Tally tally) throws IOException {
        this.plan = plan;
        this.switchboard = switchboard;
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
        Map<Ends, Pass> passes = new LinkedHashMap<>();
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
        passes.forEach((link, pass) -> links.add(
                new TimedLink(plan.correction().apply(link, pass.raw, open.value(), joined.value()), pass.time)));
        return links;
    }

    /**
     * Checks switches that do not answer by what comes through them. A missed command makes two passes in opposite
     * orders disagree, and a board that misses them all leaves the rows or the columns alike.
     */
    private Optional<Pass> readTwice(Ends link) throws IOException {
        Pass first = read(link, FORWARDS);
        switchboard.repeat();
        Pass second = read(link, BACKWARDS);
        Block mean = Block.of((row, column) ->
                first.raw.get(row, column).add(second.raw.get(row, column)).divide(2));
        double tolerance = DRIFT * mean.norm() + averager.significant();
        if (first.raw.minus(second.raw).norm() > tolerance) {
            tally.dropLink(
                    link.tx(), link.rx(), "two readings of it disagree, so it moved or a relay missed a command");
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
            return Optional.of(new Pass(
                    mean,
                    first.time.plus(Duration.between(first.time, second.time).dividedBy(2))));
        }
        return Optional.empty();
    }

    private Pass read(Ends link, List<Integer> order) throws IOException {
        Complex[] entries = new Complex[9];
        Instant start = Instant.now();
        Duration sinceStart = Duration.ZERO;
        for (int entry : order) {
            Averager.Means means = read(
                    plan.wiring().driving(link, entry % 3).and(plan.wiring().receiving(link, entry / 3)));
            entries[entry] = means.values().get(0);
            sinceStart = sinceStart.plus(Duration.between(start, means.time()));
        }
        return new Pass(Block.of((row, column) -> entries[3 * row + column]), start.plus(sinceStart.dividedBy(9)));
    }

    /** The switches are asked afterwards, since one that lost its power meanwhile has dropped its contacts. */
    private Averager.Means read(Route route) throws IOException {
        switchboard.select(route);
        Averager.Means means = averager.read();
        switchboard.confirm();
        return means;
    }

    private void readReferences() throws IOException {
        Route through = plan.correction().throughRoute();
        if (through != null) {
            update(joined, "through", through);
        }
        if (plan.correction().measuresIsolation()) {
            update(open, "isolation", Route.OPEN);
        }
        switchboard.select(Route.OPEN);
        if (through != null && joined.value().subtract(open.value()).abs() < 10 * averager.significant()) {
            throw averager.refused("next to nothing comes over the through route: check its cable and its contacts");
        }
    }

    private void update(RunningMean reference, String name, Route route) throws IOException {
        do {
            Complex value = read(route).values().get(0);
            double tolerance = DRIFT * value.abs() + averager.significant();
            if (reference.isSettled() && value.subtract(reference.value()).abs() > tolerance) {
                throw averager.refused(
                        "the " + name + " reading jumped during a frame: look for a loose cable or a stuck relay");
            }
            reference.add(value);
        } while (!reference.isSettled());
    }
}
