package dev.coilfix.hardware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.relay.Switch;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.Transport;
import dev.coilfix.hardware.vna.Analyser;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.hardware.vna.Sweep;
import dev.coilfix.hardware.vna.SweepSettings;
import dev.coilfix.hardware.vna.Trace;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Replays a recorded exchange with one reply corrupted. A driver may reject the reply, but must not crash, hang or run
 * out of memory.
 */
class DecoderFuzzTest {
    private static final Pattern SYNC_WORD = Pattern.compile("sync\\p{XDigit}+");
    private static final Sweep SWEEP = new Sweep(500e3, SweepSettings.USUAL, List.of(Trace.S21));

    @TempDir
    Path folder;

    /** A driver's set-up and one reading, which is first recorded and then replayed. */
    private interface DriverExchange {
        void run(Wire wire) throws IOException;
    }

    @ParameterizedTest
    @MethodSource("dev.coilfix.hardware.AnalyserReadingTest#setups")
    void analyserDriversSurviveCorruptReplies(DeviceSetup setup) throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(setup, 1, folder)) {
            fuzz(harness.emulation.outlets().get(0).endpoint(), wire -> {
                Analyser analyser = setup.analyser().setUp(wire, SWEEP);
                assertThat(analyser.sweep().traces())
                        .singleElement()
                        .satisfies(trace -> assertThat(trace).hasSize(4));
                analyser.confirm();
            });
        }
    }

    @ParameterizedTest
    @EnumSource(
            value = SwitchKind.class,
            names = {"NUMATO", "MINI_CIRCUITS"})
    void switchDriversSurviveCorruptReplies(SwitchKind kind) throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_H, kind), 1, folder)) {
            fuzz(harness.emulation.outlets().get(1).endpoint(), wire -> {
                Switch board = kind.setUp(wire, 0xFF);
                board.set(0x21);
                board.confirm();
            });
        }
    }

    private static void fuzz(Endpoint real, DriverExchange conversation) throws IOException {
        List<String> replies = record(real, conversation);
        assertThat(replay(replies, conversation)).as("the recording itself").isTrue();
        int refused = 0;
        for (int seed = 0; seed < 200; seed++) {
            Random random = new Random(seed * 7919L);
            List<String> corrupted = new ArrayList<>(replies);
            // Long replies hold the data, so they are chosen more often.
            int one = random.nextInt(replies.size()), other = random.nextInt(replies.size());
            int target = replies.get(one).length() >= replies.get(other).length() ? one : other;
            byte[] bytes = seed % 10 == 0
                    ? ByteFuzzer.noise(random, 100_000)
                    : ByteFuzzer.mutate(replies.get(target).getBytes(ISO_8859_1), random);
            corrupted.set(target, new String(bytes, ISO_8859_1));
            refused += replay(corrupted, conversation) ? 0 : 1;
        }
        assertThat(refused).isGreaterThan(50);
    }

    /** Runs the exchange against an emulator, and returns the reply to each write. */
    private static List<String> record(Endpoint real, DriverExchange conversation) throws IOException {
        List<String> replies = new ArrayList<>();
        try (Transport line = real.open();
                Wires wires = new Wires(Duration.ofSeconds(10))) {
            conversation.run(wires.open(() -> new Transport() {
                @Override
                public int read(byte[] into) throws IOException {
                    int count = line.read(into);
                    replies.add(replies.remove(replies.size() - 1) + new String(into, 0, count, ISO_8859_1));
                    return count;
                }

                @Override
                public void write(byte[] bytes) throws IOException {
                    replies.add("");
                    line.write(bytes);
                }

                @Override
                public void close() {}
            }));
            return List.copyOf(replies);
        }
    }

    private static boolean replay(List<String> replies, DriverExchange conversation) throws IOException {
        Iterator<String> next = replies.iterator();
        Transport recording = new Transport() {
            private String unread = "";
            private boolean wasEmpty;

            @Override
            public int read(byte[] into) throws IOException {
                // A second empty read ends the run at once, to avoid waiting for the timeout.
                if (wasEmpty && unread.isEmpty()) {
                    throw new EOFException();
                }
                wasEmpty = unread.isEmpty();
                int count = Math.min(into.length, unread.length());
                System.arraycopy(unread.substring(0, count).getBytes(ISO_8859_1), 0, into, 0, count);
                unread = unread.substring(count);
                return count;
            }

            @Override
            public void write(byte[] bytes) {
                Matcher word = SYNC_WORD.matcher(new String(bytes, ISO_8859_1));
                String reply = next.hasNext() ? next.next() : "";
                unread += word.find() ? SYNC_WORD.matcher(reply).replaceAll(word.group()) : reply;
            }

            @Override
            public void close() {}
        };
        try (Wires wires = new Wires(Duration.ofSeconds(10))) {
            conversation.run(wires.open(() -> recording));
            return true;
        } catch (DeviceException e) {
            assertThat(e.getMessage()).matches("[ -~]{1,400}");
            return false;
        }
    }
}
