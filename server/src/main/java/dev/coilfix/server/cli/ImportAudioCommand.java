package dev.coilfix.server.cli;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.audio.AudioFrameDecoder;
import dev.coilfix.hardware.audio.AudioPlan;
import dev.coilfix.hardware.audio.AudioSettings;
import dev.coilfix.hardware.audio.PcmFormat;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.ingest.device.DeviceDeclaration;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import javax.sound.sampled.AudioInputStream;
import javax.sound.sampled.AudioSystem;
import javax.sound.sampled.UnsupportedAudioFileException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code coilfix import-audio}: demodulates a WAV recording of an audio interface's inputs into frames. */
@Command(name = "import-audio", description = "Makes frames from a WAV recording of an audio interface's inputs.")
final class ImportAudioCommand extends AbstractSubcommand {
    /** Any start takes a few frames, and the tones take a moment to arrive. A longer one is worth a warning. */
    private static final Duration USUAL_START = Duration.ofMillis(250);

    @Option(
            names = "--config",
            required = true,
            paramLabel = "FILE",
            description = "The file that declares the audio device, for its wiring and tones.")
    private Path configFile = Path.of("");

    @Option(names = "--device", paramLabel = "ID", description = "The device, if the file declares several.")
    private @Nullable String deviceId;

    @Option(names = "--site", required = true, paramLabel = "FILE", description = "The site, for its frequency.")
    private Path siteFile = Path.of("");

    @Option(
            names = "--start",
            paramLabel = "TIME",
            description = "The time of the first sample (default: the file's time less its length, or now for a pipe).")
    private @Nullable String startText;

    @Parameters(paramLabel = "FILE", description = "A WAV file; - reads standard input.")
    private Path recording = Path.of("");

    @Override
    public void run() {
        AudioSettings settings = settings();
        double frequencyHz = InputFileReader.site(siteFile).frequencyHz();
        Instant start = startText == null ? null : TimeFormat.parse("--start", startText);
        Tally tally = InputFileReader.read(recording, in -> {
            try {
                return convert(open(in), settings, frequencyHz, start);
            } catch (DeviceException e) {
                throw new InputException(String.valueOf(e.getMessage()));
            }
        });
        tally.lastTrouble()
                .ifPresent(last -> warn("some readings were left out (gaps: " + tally.get(Tally.Count.GARBLED_REPLIES)
                        + ", entries: " + tally.get(Tally.Count.DROPPED_ENTRIES) + ", links: "
                        + tally.get(Tally.Count.DROPPED_LINKS) + "). The last time, " + last.message()));
    }

    private AudioSettings settings() {
        List<DeviceDeclaration> devices = deviceId == null
                ? DevicesCommand.declaredIn(configFile)
                : List.of(DevicesCommand.named("--device", deviceId, configFile));
        List<AudioSettings> audio = devices.stream()
                .map(device -> device.settings().plan())
                .filter(AudioPlan.class::isInstance)
                .map(plan -> ((AudioPlan) plan).settings())
                .toList();
        if (audio.size() != 1) {
            throw new InputException(configFile + " declares "
                    + (audio.isEmpty()
                            ? "no device of kind audio" + (deviceId == null ? "" : " named " + deviceId)
                            : "several audio devices: choose one with --device"));
        }
        return audio.get(0);
    }

    private static AudioInputStream open(InputStream in) throws IOException {
        try {
            return AudioSystem.getAudioInputStream(new BufferedInputStream(in));
        } catch (UnsupportedAudioFileException | EOFException | IllegalArgumentException e) {
            throw new InputException("this is not a WAV file of PCM samples, or its header is damaged");
        }
    }

    private Tally convert(AudioInputStream sound, AudioSettings settings, double frequencyHz, @Nullable Instant given)
            throws IOException {
        PcmFormat format;
        try {
            format = PcmFormat.of(sound.getFormat());
        } catch (IllegalArgumentException e) {
            throw new InputException(String.valueOf(e.getMessage()));
        }
        if (sound.getFrameLength() == 0) {
            throw new InputException("its header says that it has no samples. If the recorder was interrupted, repair"
                    + " the header, as `sox --ignore-length` does");
        }
        Instant start = given == null ? defaultStart(sound, format) : given;
        Tally tally = new Tally();
        AudioFrameDecoder decoder = new AudioFrameDecoder(settings, format, frequencyHz, tally);
        byte[] pcm = new byte[decoder.bytesPerFrame()];
        long bytes = 0, frames = 0;
        String startProblem = null;
        for (int count = pcm.length; count == pcm.length; bytes += count) {
            count = sound.readNBytes(pcm, 0, pcm.length);
            List<Link> links = count == pcm.length ? decoder.decode(ByteBuffer.wrap(pcm)) : List.of();
            if (frames == 0 && startProblem == null && decoder.frameTime().compareTo(USUAL_START) > 0) {
                startProblem = decoder.referenceProblem()
                        .map(DeviceException::getMessage)
                        .orElse(null);
            }
            if (!links.isEmpty()) {
                if (frames == 0 && startProblem != null) {
                    warn("the first " + Math.floor(decoder.frameTime().toMillis() / 100.0) / 10.0
                            + " s gave no frames: " + startProblem);
                }
                Instant time = start.plus(decoder.frameTime()).truncatedTo(ChronoUnit.MICROS);
                print(List.of(FrameWriter.write(Frame.of(time, links))));
                frames++;
            }
        }
        String problem =
                decoder.referenceProblem().map(DeviceException::getMessage).orElse(null);
        if (frames == 0) {
            throw new InputException("it has no frame: "
                    + (problem != null
                            ? problem
                            : tally.lastTrouble().map(Tally.Trouble::message).orElse("it is too short")));
        }
        if (problem != null) {
            warn("the end of the recording gave no frames: " + problem);
        }
        if (Files.isRegularFile(recording) && bytes / format.bytesFor(1) < sound.getFrameLength()) {
            warn(recording + " is shorter than its header says, so it may have been cut off");
        }
        return tally;
    }

    private Instant defaultStart(AudioInputStream sound, PcmFormat format) throws IOException {
        if (!Files.isRegularFile(recording)) {
            return Instant.now();
        }
        // A recorder that was interrupted, or that wrote to a pipe, leaves a length of hours in the header.
        long samples = Files.size(recording) / format.bytesFor(1);
        if (sound.getFrameLength() > 0) {
            samples = Math.min(samples, sound.getFrameLength());
        }
        return Files.getLastModifiedTime(recording)
                .toInstant()
                .minus(Duration.ofSeconds(samples).dividedBy(format.sampleRateHz()));
    }

    private void warn(String message) {
        err().println("coilfix: warning: " + message);
    }
}
