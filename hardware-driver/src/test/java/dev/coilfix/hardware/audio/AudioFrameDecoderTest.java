package dev.coilfix.hardware.audio;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.audio.AudioStreamEmulator;
import dev.coilfix.hardware.emulator.audio.EmulatedAudioRig;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.transport.DeviceException;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import org.junit.jupiter.api.Test;

/** Demodulating an emulated rig's recording, whole and damaged. Every link is compared with the simulator's. */
class AudioFrameDecoderTest {
    private static final Room ROOM = new Room(EmulatedAudioRig.bench(), 2, 4);
    private static final AudioSettings SETTINGS =
            EmulatedAudioRig.wire(ROOM.network(), ROOM.agents().keySet());
    private static final PcmFormat FORMAT = new PcmFormat(PcmEncoding.S24LE, 48_000, 7);
    private static final int FRAMES = 20;
    private static final byte[] RECORDING = record(1, FRAMES);

    private final Tally tally = new Tally();

    /** Records a rig whose seed sets its delay, from when its tones have arrived. */
    private static byte[] record(long seed, int frames) {
        AudioStreamEmulator emulator = new AudioStreamEmulator(new EmulatedAudioRig(
                ROOM.network(), SETTINGS, seconds -> ROOM.agents(), new EmulatedAudioRig.Impairments(0, 0.02), seed));
        ByteArrayOutputStream pcm = new ByteArrayOutputStream();
        for (int block = -12; block < 2 * frames; block++) {
            byte[] bytes = emulator.nextBlock(0);
            pcm.write(bytes, 0, block < 0 ? 0 : bytes.length);
        }
        return pcm.toByteArray();
    }

    private List<Link> decode(byte[] pcm) throws DeviceException {
        AudioFrameDecoder decoder = new AudioFrameDecoder(SETTINGS, FORMAT, 10e3, tally);
        List<Link> links = new ArrayList<>();
        for (ByteBuffer rest = ByteBuffer.wrap(pcm); rest.remaining() >= decoder.bytesPerFrame(); ) {
            links.addAll(decoder.decode(rest));
        }
        // Noise alone gives about 2.6 sigma, with a standard deviation of 0.45.
        assertThat(links).allSatisfy(link -> assertThat(sigmasOff(link)).isLessThan(6));
        if (links.isEmpty()) {
            throw decoder.referenceProblem().orElseThrow();
        }
        return links;
    }

    private static double sigmasOff(Link link) {
        Block reverse = ROOM.channel(link.rx(), link.tx(), 10e3);
        return Block.of(link).minus(Block.of((rx, tx) -> reverse.get(tx, rx))).norm()
                / ROOM.network().noiseSigma();
    }

    private static byte[] spliced(int cut, byte[] inserted, int resume) {
        return ByteBuffer.allocate(cut + inserted.length + RECORDING.length - resume)
                .put(RECORDING, 0, cut)
                .put(inserted)
                .put(RECORDING, resume, RECORDING.length - resume)
                .array();
    }

    private static byte[] overwritten(int input, int from, int to, IntToDoubleFunction samples) {
        ByteBuffer pcm = ByteBuffer.wrap(RECORDING.clone());
        for (int i = from; i < to; i++) {
            PcmEncoding.S24LE.write(samples.applyAsDouble(i), pcm.position(FORMAT.bytesFor(i) + 3 * (input - 1)));
        }
        return pcm.array();
    }

    @Test
    void anyDelayGivesTheTrueMatricesWithNoMoreThanTheNoise() throws DeviceException {
        for (int seed = 1; seed <= 3; seed++) {
            List<Link> links = decode(record(seed, FRAMES));
            assertThat(links)
                    .hasSize(2 * (FRAMES - 4))
                    .allMatch(link -> link.measured().isFull());
            assertThat(links.stream()
                            .mapToDouble(link -> Math.pow(sigmasOff(link), 2) / 9)
                            .average()
                            .orElseThrow())
                    .isBetween(0.6, 1.0);
        }
        assertThat(tally.lastTrouble()).isEmpty();
    }

    @Test
    void aDropoutAnywhereInAWindowCostsAFewFramesAndNeverGivesAWrongMatrix() throws DeviceException {
        Random random = new Random(1);
        for (int trial = 0; trial < 45; trial++) {
            // The first trials put the dropout just beside a window's edge, where it is hardest to see.
            int at = 4800 + (trial < 21 ? 3 * (trial - 10) : random.nextInt(480));
            int length = List.of(1, 2, 48, 160, 480, 512, 960).get(random.nextInt(7));
            int cut = FORMAT.bytesFor(at), bytes = FORMAT.bytesFor(length);
            byte[] pcm = switch (trial % 3) {
                case 0 -> spliced(cut, new byte[0], cut + bytes);
                case 1 -> spliced(cut, new byte[bytes], cut);
                default -> spliced(cut, Arrays.copyOfRange(RECORDING, cut - bytes, cut), cut);
            };
            assertThat(decode(pcm).size()).isGreaterThanOrEqualTo(2 * (FRAMES - 10));
            assertThat(tally.get(Tally.Count.GARBLED_REPLIES)).isEqualTo(trial + 1);
        }
        assertThat(tally.lastTrouble().orElseThrow().message()).contains("a dropout in the sound cost");
    }

    @Test
    void aReferenceThatClipsForAWhileIsNotCalledADropout() throws DeviceException {
        decode(overwritten(7, 4000, 5000, i -> 2 * Math.sin(i)));
        assertThat(tally.lastTrouble().orElseThrow().message())
                .contains("input 7 reached full scale")
                .doesNotContain("too busy");
    }

    @Test
    void aReferenceWhoseTonesAreSlightlyOffPointsToTheTones() {
        List<Double> tones = SETTINGS.tonesAt(10e3, 48_000);
        IntToDoubleFunction offTune = i -> tones.stream()
                .mapToDouble(tone -> 0.1 * Math.sin(2 * Math.PI * (tone + 20) * i / 48e3))
                .sum();
        assertThatThrownBy(() -> decode(overwritten(7, 0, 480 * FRAMES, offTune)))
                .hasMessageContaining("not exactly at 9325, 9925, 10225 Hz");
    }

    @Test
    void aStreamWhoseChannelsShiftIsNotRead() {
        for (int lost = 1; lost < FORMAT.bytesFor(1); lost++) {
            byte[] pcm = spliced(FORMAT.bytesFor(4000), new byte[0], FORMAT.bytesFor(4000) + lost);
            try {
                assertThat(decode(pcm)).hasSize(2 * 4);
            } catch (DeviceException e) {
                assertThat(e).hasMessageContaining("channels have shifted");
            }
        }
    }

    @Test
    void aClippedSampleMarksItsRowInTheTwoFramesThatHoldIt() throws DeviceException {
        assertThat(decode(overwritten(5, 5000, 5001, i -> -1)))
                .filteredOn(link -> !link.measured().isFull())
                .hasSize(2)
                .allMatch(link ->
                        link.rx().equals("g1") && link.clipped().equals(EntrySet.of((row, column) -> row == 1)));
    }

    @Test
    void aClickOrASilentInputCostsOnlyItsRow() throws DeviceException {
        assertThat(decode(overwritten(1, 5040, 5041, i -> 0.9)))
                .filteredOn(link -> link.measured().size() == 6)
                .hasSize(2);
        assertThat(tally.lastTrouble().orElseThrow().message()).contains("input 1 had a click");
        assertThat(decode(overwritten(2, 0, 480 * FRAMES, i -> 0)))
                .filteredOn(link -> link.measured().size() == 6)
                .hasSize(FRAMES - 4);
        assertThat(tally.lastTrouble().orElseThrow().message()).contains("input 2 is digitally silent");
    }

    @Test
    void aReferenceThatIsMissingPartialOrClippedIsNamed() {
        Random random = new Random(2);
        int all = 480 * FRAMES;
        assertThatThrownBy(() -> decode(overwritten(7, 0, all, i -> 1e-5 * random.nextGaussian())))
                .hasMessageContainingAll("input 7 has no clear tone", "loop-back cable");
        double tone = SETTINGS.tonesAt(10e3, 48_000).get(0);
        assertThatThrownBy(() -> decode(overwritten(7, 0, all, i -> 0.5 * Math.sin(2 * Math.PI * tone * i / 48e3))))
                .hasMessageContaining("must carry every tone");
        assertThatThrownBy(() -> decode(overwritten(7, 0, all, i -> 2 * Math.sin(i))))
                .hasMessageContaining("reaches full scale");
    }
}
