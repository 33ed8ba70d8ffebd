package dev.coilfix.hardware;

import static dev.coilfix.hardware.relay.SwitchKind.LCUS;
import static dev.coilfix.hardware.relay.SwitchKind.MINI_CIRCUITS;
import static dev.coilfix.hardware.relay.SwitchKind.NUMATO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.hardware.Rig.Setup;
import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.transport.TcpEndpoint;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Every protocol against every fault. Closing a rig checks that no link was wrong and that its thread has ended. */
class FaultsTest {
    private static final Duration RECOVERY = Duration.ofSeconds(5);

    @TempDir
    Path folder;

    /** A set-up, and which of its outlets suffers: 0 is the instrument and 1 its switch. */
    record Victim(Setup setup, int outlet) {
        @Override
        public String toString() {
            return setup + (outlet == 0 ? "" : ", the switch");
        }
    }

    static Stream<Victim> victims() {
        return Stream.of(
                new Victim(Setup.GATEWAY, 0),
                new Victim(Setup.of(AnalyserKind.NANOVNA, NUMATO), 0),
                new Victim(Setup.of(AnalyserKind.NANOVNA_H4, NUMATO), 0),
                new Victim(Setup.of(AnalyserKind.NANOVNA_V2, NUMATO), 0),
                new Victim(Setup.of(AnalyserKind.LITEVNA, NUMATO), 0),
                new Victim(Setup.of(AnalyserKind.LIBREVNA, NUMATO), 0),
                new Victim(Setup.of(AnalyserKind.KEYSIGHT, null), 0),
                new Victim(Setup.of(AnalyserKind.ROHDE_SCHWARZ, NUMATO), 0),
                new Victim(Setup.of(AnalyserKind.NANOVNA_H, NUMATO), 1),
                new Victim(Setup.of(AnalyserKind.NANOVNA_H, MINI_CIRCUITS), 1),
                new Victim(Setup.of(AnalyserKind.NANOVNA_H, LCUS), 1));
    }

    /** An LCUS board has no replies to spoil. */
    static Stream<Arguments> faults() {
        return victims()
                .flatMap(victim -> Arrays.stream(Saboteur.Mode.values())
                        .filter(mode -> mode == Saboteur.Mode.SILENT
                                || (mode != Saboteur.Mode.NONE && victim.setup.board() != LCUS))
                        .map(mode -> Arguments.of(victim, mode)));
    }

    @ParameterizedTest
    @MethodSource("victims")
    void absentAtTheStartAndThenUnpluggedMidFrame(Victim victim) throws Exception {
        try (Rig rig = new Rig(victim.setup, 1, folder)) {
            Outlet outlet = rig.emulation.outlets().get(victim.outlet);
            outlet.unplug();
            rig.start()
                    .awaitError(outlet.endpoint()
                            + (outlet.endpoint() instanceof TcpEndpoint
                                    ? ": the connection was refused"
                                    : ": there is no such port"));
            assertThat(rig.poller.state()).isEqualTo(Poller.State.RETRYING);
            outlet.plugIn();
            rig.awaitFrames(1, RECOVERY);
            assertThat(rig.count(Count.RECONNECTS)).isZero();

            // The instrument's third reply of a frame is held back while the cable is pulled.
            CountDownLatch midFrame = new CountDownLatch(3);
            rig.saboteurs.get(0).onReply = reply -> {
                midFrame.countDown();
                Pause.uninterrupted(Duration.ofMillis(midFrame.getCount() == 0 ? 100 : 0));
                return reply;
            };
            midFrame.await();
            outlet.unplug();
            rig.saboteurs.get(0).onReply = reply -> reply;
            await().until(() -> rig.poller.state() == Poller.State.RETRYING);
            long frames = rig.count(Count.FRAMES);
            assertIdle(rig);
            assertThat(rig.count(Count.FRAMES)).isEqualTo(frames);
            assertThat(rig.poller.rateHz()).isZero();

            outlet.plugIn();
            rig.awaitFrames(1, RECOVERY);
            assertThat(rig.count(Count.RECONNECTS)).isPositive();
            assertThat(rig.poller.state()).isEqualTo(Poller.State.POLLING);
        }
    }

    @ParameterizedTest
    @MethodSource("faults")
    void aBadLineIsNoticedAndPollingResumes(Victim victim, Saboteur.Mode fault) throws Exception {
        try (Rig rig = new Rig(victim.setup, 1, folder).start()) {
            rig.awaitFrames(1);
            Saboteur saboteur = rig.saboteurs.get(victim.outlet);
            saboteur.mode = fault;
            rig.awaitError("");
            assertIdle(rig);
            if (victim.setup.board() != LCUS) {
                boolean overdue = fault == Saboteur.Mode.SILENT || fault == Saboteur.Mode.LATE;
                assertThat(rig.count(Count.TIMEOUTS)
                                + (overdue ? 0 : rig.count(Count.CRC_ERRORS) + rig.count(Count.GARBLED_REPLIES)))
                        .isPositive();
            }
            assertThat(rig.lastError()).doesNotContain("Exception").matches("[ -~]+");

            saboteur.mode = Saboteur.Mode.NONE;
            rig.awaitFrames(1, RECOVERY);
        }
    }

    /** A thread that spins uses all the time that it is given, and a waiting one next to none. */
    private static void assertIdle(Rig rig) throws IOException {
        assertThat(rig.threads()).hasSize(1);
        long thread = rig.threads().get(0).getId();
        long before = ManagementFactory.getThreadMXBean().getThreadCpuTime(thread);
        Pause.of(Duration.ofSeconds(1));
        assertThat(Duration.ofNanos(ManagementFactory.getThreadMXBean().getThreadCpuTime(thread) - before))
                .isLessThan(Duration.ofMillis(200));
    }
}
