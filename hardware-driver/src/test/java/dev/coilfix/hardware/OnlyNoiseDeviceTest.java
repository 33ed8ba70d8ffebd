package dev.coilfix.hardware;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.poll.SignalReport;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The signal report of a device that gives no frame. The server's tests cover the ratios of every kind. */
class OnlyNoiseDeviceTest {
    private static SignalReport firstReport(EmulatedDeviceHarness device) {
        device.maxRateHz = 100;
        device.start();
        return await().atMost(Duration.ofSeconds(60))
                .pollInterval(Duration.ofMillis(20))
                .until(() -> device.poller.tally().signal(), Optional::isPresent)
                .orElseThrow();
    }

    @Test
    void aDeviceWhoseLinksAreAllDroppedStillSaysThatItReadsOnlyNoise(@TempDir Path folder) throws IOException {
        Network paper = EmulatedDeviceHarness.room(1, 1).network();
        Network deaf = Network.builder(paper.frequencyHz(), 1e-5, Coil.ideal(1, 0.005, 1))
                .bounds(paper.bounds().orElseThrow())
                .anchor("a0", paper.anchors().get("a0"))
                .build();
        DeviceSetup setup = DeviceSetup.of(AnalyserKind.NANOVNA_H, SwitchKind.LCUS);
        try (EmulatedDeviceHarness device = new EmulatedDeviceHarness(setup, new Room(deaf, 1, 3), folder)) {
            assertThat(firstReport(device).onlyNoise()).isTrue();
            assertThat(device.lastFrame).isEmpty();
        }
    }
}
