package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.audio.AudioStreamEmulator;
import dev.coilfix.hardware.emulator.audio.EmulatedAudioRig;
import dev.coilfix.hardware.transport.TcpEndpoint;
import dev.coilfix.server.ingest.device.DeviceConfigWriter;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import javax.sound.sampled.AudioFileFormat;
import javax.sound.sampled.AudioFormat;
import javax.sound.sampled.AudioInputStream;
import javax.sound.sampled.AudioSystem;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** From an emulated rig's WAV recording to poses, and the messages for wrong recordings and declarations. */
class ImportAudioCommandTest {
    private static final String SITE = "../examples/audio-bench.json";
    private static final Room ROOM = new Room(EmulatedAudioRig.bench(), 2, 1);

    @TempDir
    Path folder;

    private final ByteArrayOutputStream pcm = new ByteArrayOutputStream();
    private String config;

    @BeforeEach
    void recordTheRig() {
        AudioStreamEmulator emulator = new AudioStreamEmulator(new EmulatedAudioRig(
                ROOM.network(),
                EmulatedAudioRig.wire(ROOM.network(), ROOM.agents().keySet()),
                seconds -> ROOM.agents(),
                new EmulatedAudioRig.Impairments(0, 0.02),
                1));
        for (int block = 0; block < 30; block++) {
            pcm.writeBytes(emulator.nextBlock(0));
        }
        config = DeviceConfigWriter.file("rig", "lab", emulator.planAt(new TcpEndpoint("127.0.0.1", 1)));
    }

    private byte[] wav(int rateHz, int bits, int channels) throws IOException {
        AudioFormat format = new AudioFormat(rateHz, bits, channels, true, false);
        ByteArrayOutputStream file = new ByteArrayOutputStream();
        AudioSystem.write(
                new AudioInputStream(
                        new ByteArrayInputStream(pcm.toByteArray()), format, pcm.size() / format.getFrameSize()),
                AudioFileFormat.Type.WAVE,
                file);
        return file.toByteArray();
    }

    private CommandRun run(String yaml, byte[] wav) throws IOException {
        return CommandRun.of(
                "import-audio",
                "--config=" + Files.writeString(folder.resolve("config.yaml"), yaml),
                "--site=" + SITE,
                "--start=2025-01-01T00:00:00Z",
                Files.write(folder.resolve("rig.wav"), wav).toString());
    }

    @Test
    void aRecordingGivesTimedFramesThatLocateTheSensors() throws IOException {
        CommandRun run = run(config, wav(48_000, 24, 7));
        List<JsonNode> frames = run.lines();
        assertThat(run.err()).isEmpty();
        assertThat(frames.get(frames.size() - 1).get("time").asString()).startsWith("2025-01-01T00:00:00.14");
        Path file = Files.writeString(folder.resolve("frames.jsonl"), run.out());
        List<JsonNode> poses =
                CommandRun.of("locate", "--site", SITE, file.toString()).lines();
        assertThat(poses).hasSize(2 * frames.size()).allSatisfy(pose -> {
            JsonNode p = pose.get("position");
            assertThat(new Vector3(
                                    p.get("x").asDouble(),
                                    p.get("y").asDouble(),
                                    p.get("z").asDouble())
                            .distanceTo(ROOM.agents()
                                    .get(pose.get("agent").asString())
                                    .position()))
                    .isLessThan(3 * pose.get("positionErrorM").asDouble());
        });
    }

    @Test
    void aWrongRecordingIsNamed() throws IOException {
        byte[] whole = wav(48_000, 24, 7);
        assertThat(run(config, Arrays.copyOf(whole, whole.length - 1000)).err()).contains("may have been cut off");
        run(config, Arrays.copyOf(whole, 20)).assertRefused("not a WAV file");
        run(config, Arrays.copyOf(whole, 5000)).assertRefused("too short");
        run(config, wav(48_000, 24, 2)).assertRefused("uses input 7", "2 channels of s24le");
        run(config, wav(48_000, 8, 7)).assertRefused("8-bit");
        run(config, wav(44_100, 24, 7)).assertRefused("it has no frame", "the reference on input 7");
    }

    @Test
    void anUnfinishedHeaderIsNamedAndDoesNotMoveTheTimes() throws IOException {
        byte[] wav = wav(48_000, 24, 7);
        ByteBuffer header = ByteBuffer.wrap(wav).order(ByteOrder.LITTLE_ENDIAN);
        int dataSizeOffset = wav.length - pcm.size() - 4;
        header.putInt(dataSizeOffset, 0);
        run(config, wav).assertRefused("its header says that it has no samples");
        header.putInt(dataSizeOffset, Integer.MAX_VALUE);
        Path file = Files.write(folder.resolve("rig.wav"), wav);
        Files.setLastModifiedTime(file, FileTime.from(Instant.parse("2025-01-01T12:00:01Z")));
        CommandRun run = CommandRun.of(
                "import-audio", "--config=" + folder.resolve("config.yaml"), "--site=" + SITE, file.toString());
        assertThat(run.lines().get(0).get("time").asString()).startsWith("2025-01-01T12:00:00.9");
    }

    @Test
    void aLongStartWithoutFramesIsReported() throws IOException {
        byte[] sound = pcm.toByteArray();
        pcm.reset();
        pcm.writeBytes(new byte[24_000 * 3 * 7]);
        pcm.writeBytes(sound);
        assertThat(run(config, wav(48_000, 24, 7)).err()).contains("the first 0.5 s gave no frames", "input 7");
    }

    @Test
    void aWrongDeclarationIsNamed() throws IOException {
        byte[] none = {};
        run(config.replace("input: 7", "input: 6"), none).assertRefused("input 6, which already has the reference");
        run(config.replace("channels: 7", "channels: 6"), none).assertRefused("channels", "7");
        run(config.replace("9325.0, ", ""), none).assertRefused("has 2 tones");
        run(config.replace("9325.0", "9900"), none).assertRefused("would leak into each other");
        run(config.replace("gain:", "level:"), none).assertRefused("level");
        run(config.replace("port: 1", "card: USB"), none).assertRefused("exactly one of card");
        run(config.replaceAll(" *reference:.*\n", ""), none).assertRefused("loop an output back");
    }
}
