package dev.coilfix.hardware.poll;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.transport.SerialPorts;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/** Reads a few frames from a device and averages them into one, for commands that run without a server. */
public final class MeanFrame {
    private MeanFrame() {}

    /**
     * Connects, averages each entry over a number of frames, and disconnects. Unlike {@link Poller}, it throws at the
     * first failure.
     */
    public static List<Link> read(Poller.Settings settings, double frequencyHz, int frames, Tally tally)
            throws IOException {
        Map<List<String>, List<Link>> readings = new LinkedHashMap<>();
        Thread reader = Thread.currentThread();
        CountDownLatch closed = new CountDownLatch(1);
        Runnable exitAction = () -> stop(reader, closed);
        SerialPorts.beforeExit(exitAction);
        try (Wires wires = new Wires(settings.patience())) {
            Scanner scanner = settings.plan().connect(wires, frequencyHz, tally);
            for (int frame = 0; frame < frames; frame++) {
                for (TimedLink timed : scanner.scan()) {
                    readings.computeIfAbsent(
                                    List.of(timed.link().tx(), timed.link().rx()), ends -> new ArrayList<>())
                            .add(timed.link());
                }
            }
        } finally {
            closed.countDown();
            SerialPorts.cancel(exitAction);
        }
        return readings.values().stream().map(MeanFrame::mean).toList();
    }

    /**
     * Runs when the JVM exits, as on Ctrl-C. It interrupts the reader and waits until the closing commands are sent.
     */
    private static void stop(Thread reader, CountDownLatch closed) {
        reader.interrupt();
        try {
            closed.await(Poller.STOP_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /**
     * Averages each entry over the readings that have it. An entry that was ever clipped stays clipped, because the
     * mean of its other readings would be too low.
     */
    private static Link mean(List<Link> readings) {
        return Link.of(readings.get(0).tx(), readings.get(0).rx(), mean(readings, Link::re), mean(readings, Link::im))
                .restrictedTo(readings.stream().map(Link::measured).reduce(EntrySet.NONE, EntrySet::union))
                .withClipped(readings.stream().map(Link::clipped).reduce(EntrySet.NONE, EntrySet::union));
    }

    private static Matrix3 mean(List<Link> readings, Function<Link, Matrix3> part) {
        return Matrix3.of((row, column) -> readings.stream()
                .filter(link -> link.measured().contains(row, column))
                .mapToDouble(link -> part.apply(link).get(row, column))
                .average()
                .orElse(0));
    }
}
