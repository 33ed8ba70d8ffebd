package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

/** Checks the calibrator's progress listener. */
class CalibratorProgressTest {
    private static final SimulatedInstallation ROOM = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);
    private static final List<Observation> FRAMES = SimulatedInstallation.unreferenced(ROOM.frames(40, 1));

    @Test
    void progressNeverDecreasesAndApproachesOne() {
        DoubleStream.Builder fractions = DoubleStream.builder();

        ROOM.calibratorWithDistance().withProgress(fractions).calibrate(FRAMES);

        double[] all = fractions.build().toArray();
        assertThat(Arrays.equals(all, Arrays.stream(all).sorted().toArray()))
                .as("rising")
                .isTrue();
        assertThat(all[all.length - 1]).isBetween(0.7, 1.0);
    }

    @Test
    void theListenerCancelsByThrowing() {
        assertThatThrownBy(() -> ROOM.calibratorWithDistance()
                        .withProgress(fraction -> {
                            if (fraction > 0.3) {
                                throw new CancellationException();
                            }
                        })
                        .calibrate(FRAMES))
                .isInstanceOf(CancellationException.class);
    }
}
