package dev.coilfix.hardware.poll;

import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Pause;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Scans one device until told to stop. There is one way to recover from any failure: drop the frame, close every
 * connection, wait, and connect afresh. So no driver has to find its place again in a broken conversation.
 */
public final class Poller {
    private static final System.Logger LOG = System.getLogger(Poller.class.getName());
    private static final Duration RETRY_INTERVAL = Duration.ofMillis(500);
    private static final Duration LOG_INTERVAL = Duration.ofMinutes(1);
    static final Duration STOP_TIMEOUT = Duration.ofSeconds(5);

    private final String id;
    private final Settings settings;
    private final Sink sink;
    private final Thread thread;
    private final Tally tally = new Tally();
    private final FrameRateMeter rate = new FrameRateMeter();
    private volatile State state = State.CONNECTING;
    private volatile @Nullable String identity;
    private volatile boolean stopping;
    private long nextLog = System.nanoTime();
    private long nextNoiseLog = System.nanoTime();
    private boolean loggedNoise;

    /** The connection state of a polled device. */
    public enum State {
        /** The site's frequency is not known yet, so no connection is opened. */
        WAITING,
        /** The poller is connecting, or reading its first frame. */
        CONNECTING,
        POLLING,
        /** The last attempt failed, and the poller keeps retrying. */
        RETRYING,
        STOPPED
    }

    /**
     * How a device is polled.
     *
     * @param patience how long to wait for a reply, beyond the time that the instrument needs to process the request
     */
    public record Settings(Plan plan, Duration patience, double maxRateHz) {}

    /** Receives a device's frames and supplies its frequency. It is called on the poller's thread. */
    public interface Sink {
        /** Returns the frequency to measure at, or nothing while there is none. */
        OptionalDouble frequencyHz();

        /** Receives a frame, which has at least one link. */
        void accept(List<TimedLink> links, Tally tally);
    }

    public Poller(String id, Settings settings, Sink sink) {
        this.id = id;
        this.settings = settings;
        this.sink = sink;
        thread = new Thread(this::run, "device-" + id);
        thread.setDaemon(true);
    }

    public void start() {
        thread.start();
    }

    /** Stops several pollers concurrently, and waits up to five seconds for them to send their closing commands. */
    public static void stopAll(Collection<Poller> pollers) {
        for (Poller poller : pollers) {
            poller.interruptOnce();
        }
        long end = System.nanoTime() + STOP_TIMEOUT.toNanos();
        try {
            for (Poller poller : pollers) {
                TimeUnit.NANOSECONDS.timedJoin(poller.thread, end - System.nanoTime());
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private synchronized void interruptOnce() {
        if (!stopping) {
            stopping = true;
            thread.interrupt();
        }
    }

    private void run() {
        try {
            while (!stopping) {
                OptionalDouble frequencyHz = sink.frequencyHz();
                long operations = tally.get(Count.SWITCH_OPERATIONS);
                if (frequencyHz.isEmpty()) {
                    state = State.WAITING;
                    tally.signalMeter.reset();
                } else {
                    connectAndPoll(frequencyHz);
                }
                rate.reset();
                // A failed attempt that switched relays wears them as much as a frame does, so it may not repeat
                // faster.
                boolean movedContacts = state == State.RETRYING && tally.get(Count.SWITCH_OPERATIONS) > operations;
                Pause.of(Duration.ofNanos(
                        stopping ? 0 : Math.max(RETRY_INTERVAL.toNanos(), movedContacts ? frameInterval() : 0)));
            }
        } catch (InterruptedIOException stopped) {
            // The poller was stopped, and the closing commands have been sent.
        } finally {
            state = State.STOPPED;
        }
    }

    private void connectAndPoll(OptionalDouble frequencyHz) throws InterruptedIOException {
        boolean afterFailure = state == State.RETRYING;
        state = afterFailure ? State.RETRYING : State.CONNECTING;
        Wires wires = new Wires(settings.patience);
        try {
            Scanner scanner = settings.plan.connect(wires, frequencyHz.orElseThrow(), tally);
            tally.add(Count.RECONNECTS, afterFailure && identity != null ? 1 : 0);
            identity = scanner.identity();
            poll(scanner, frequencyHz);
        } catch (InterruptedIOException e) {
            throw e;
        } catch (DeviceException e) {
            tally.note(e);
            endScan(List.of());
            fail(String.valueOf(e.getMessage()), null);
        } catch (IOException | RuntimeException e) {
            tally.note("the driver failed, and the log has the cause: " + e);
            endScan(List.of());
            fail("the driver failed", e);
        } finally {
            // Clear any interrupt so that it cannot cut the closing commands short. The stopping flag still ends the
            // loop.
            Thread.interrupted();
            wires.close();
        }
    }

    private long frameInterval() {
        return (long) (1e9 / settings.maxRateHz);
    }

    private void poll(Scanner scanner, OptionalDouble frequencyHz) throws IOException {
        long interval = frameInterval();
        for (long due = System.nanoTime(); !stopping; ) {
            List<TimedLink> links = scanner.scan();
            if (!sink.frequencyHz().equals(frequencyHz)) {
                tally.signalMeter.reset();
                return;
            }
            endScan(links);
            if (links.isEmpty()) {
                fail(tally.lastTrouble().map(Tally.Trouble::message).orElse("a frame had no link"), null);
            } else {
                state = State.POLLING;
                sink.accept(links, tally);
                tally.add(Count.FRAMES, 1);
                rate.mark(System.nanoTime());
            }
            // Catch up after a slightly late frame, but do not send a burst of frames after a long stall.
            due = Math.max(due + interval, System.nanoTime() - interval);
            Pause.until(due);
        }
    }

    /** Updates the signal report, and logs when the device starts or ceases to read only noise. */
    private void endScan(List<TimedLink> links) {
        long now = System.nanoTime();
        tally.signalMeter.endScan(links, now);
        SignalReport report = tally.signal().orElse(null);
        if (report == null || report.onlyNoise() == loggedNoise) {
            return;
        }
        if (report.onlyNoise() && now - nextNoiseLog >= 0) {
            nextNoiseLog = now + LOG_INTERVAL.toNanos();
            loggedNoise = true;
            LOG.log(Level.WARNING, "Device " + id + ": " + report.warning().orElseThrow());
        } else if (report.links().stream().anyMatch(link -> link.snrDb() >= SignalReport.NOISE_ONLY_DB)) {
            loggedNoise = false;
            LOG.log(Level.INFO, "Device " + id + ": it now reads a signal above the noise");
        }
    }

    private void fail(String message, @Nullable Exception bug) {
        if (!stopping && (state != State.RETRYING || bug != null) && System.nanoTime() - nextLog >= 0) {
            nextLog = System.nanoTime() + LOG_INTERVAL.toNanos();
            LOG.log(Level.WARNING, "Device " + id + ": " + message, bug);
        }
        state = State.RETRYING;
    }

    public State state() {
        return state;
    }

    public double rateHz() {
        return state == State.POLLING ? rate.hertz(System.nanoTime()) : 0;
    }

    /** Returns the name that the instrument reported at the last successful connection. */
    public Optional<String> identity() {
        return Optional.ofNullable(identity);
    }

    public Tally tally() {
        return tally;
    }
}
