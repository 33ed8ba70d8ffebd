package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.ImplausibleTimeWarning;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.ArrivalTime;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code coilfix replay}: sends a file of recorded frames to a running server, at their recorded pace or another speed.
 */
@Command(name = "replay", description = "Sends recorded frames to a server, at the pace at which they were recorded.")
final class ReplayCommand extends AbstractSubcommand {
    /**
     * No analyser takes this long over a frame, so a longer gap is a pause in the recording. It is cut to one second.
     */
    private static final Duration MAX_GAP = Duration.ofMinutes(1);

    @Option(
            names = "--to",
            required = true,
            paramLabel = "URL",
            description = "The site, such as http://127.0.0.1:8080/api/v1/sites/lab.")
    private String siteUrl = "";

    @Option(
            names = "--speed",
            paramLabel = "TIMES",
            description =
                    "The speed relative to the recording (default: 1). 0 sends as fast as the server accepts, and implies --keep-times.")
    private double speed = 1;

    @Option(names = "--keep-times", description = "Send the recorded times, instead of shifting them to the present.")
    private boolean keepTimes;

    @Parameters(paramLabel = "FRAMES", description = "The frames; - reads standard input.")
    private @Nullable Path framesFile;

    private final Set<String> warnings = new HashSet<>();
    private @Nullable Instant firstTime;
    private @Nullable Instant newest;
    private ArrivalTime replayStart = ArrivalTime.now();
    private long sent;

    @Override
    public void run() {
        ParameterParser.between("--speed", speed, 0, 1e6);
        SiteHttpClient site = new SiteHttpClient(siteUrl);
        FrameReader reader = FrameReader.ofFile(site.document());
        InputFileReader.read(requireNonNull(framesFile), in -> {
            reader.readEach(in, frame -> send(site, frame));
            return reader;
        });
        reader.warnings().forEach(warning -> err().println("coilfix: warning: " + warning));
        err().println("coilfix: replayed " + sent + " frames");
    }

    private void send(SiteHttpClient site, Frame frame) {
        if (firstTime == null) {
            firstTime = frame.time();
            replayStart = ArrivalTime.now();
        }
        Duration gap = Duration.between(Objects.requireNonNullElse(newest, frame.time()), frame.time());
        newest = gap.isNegative() ? newest : frame.time();
        if (speed > 0 && gap.compareTo(MAX_GAP) > 0) {
            err().println("coilfix: frame " + sent + " comes " + gap.toSeconds()
                    + " s after the previous frames, so the gap is cut to 1 s");
            firstTime = firstTime.plus(gap.minusSeconds(1));
        }
        long due =
                replayStart.nanos() + (speed == 0 ? 0 : sinceFirst(frame.time()).toNanos());
        while (due - System.nanoTime() > 0) {
            LockSupport.parkNanos(due - System.nanoTime());
        }
        for (String warning : site.send(keepTimes || speed == 0 ? frame : retimed(frame))) {
            // The server would repeat for each frame what the file's reader says once about early times.
            if (!ImplausibleTimeWarning.matches(warning) && warnings.size() < 5 && warnings.add(warning)) {
                err().println("coilfix: warning: frame " + sent + ": " + warning);
            }
        }
        sent++;
    }

    /** Converts a recorded time to the time since the start of the replay, at the chosen speed. */
    private Duration sinceFirst(Instant time) {
        return Duration.ofNanos(
                Math.round(1e3 * (TimeFormat.micros(time) - TimeFormat.micros(requireNonNull(firstTime))) / speed));
    }

    private Frame retimed(Frame frame) {
        UnaryOperator<Instant> now = time -> replayStart.wallClock().plus(sinceFirst(time));
        return new Frame(
                now.apply(frame.time()),
                frame.readings().stream()
                        .map(reading -> new Frame.Reading(reading.link(), now.apply(reading.time())))
                        .toList(),
                frame.references());
    }
}
