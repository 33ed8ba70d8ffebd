package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import org.junit.jupiter.api.Test;

/** Checks each part of the result of one self-survey of a typical room. */
class SelfSurveyReportTest {
    private static final SimulatedInstallation ROOM = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 3);
    private static final Calibration CALIBRATION =
            ROOM.calibratorWithDistance().calibrate(SimulatedInstallation.unreferenced(ROOM.frames(100, 1)));

    @Test
    void theCalibratedNetworkReachesTheErrorBound() {
        ROOM.measureAccuracy(CALIBRATION.network(), true).assertReachesTheBound();
    }

    @Test
    void itIsReportedAsASelfSurveyWithoutFaultsOrWarnings() {
        assertThat(CALIBRATION.method()).isEqualTo(Calibration.Method.SELF_SURVEY);
        assertThat(CALIBRATION.faults()).isEmpty();
        assertThat(CALIBRATION.notes()).isEmpty();
    }

    @Test
    void theResidualOfTheHeldOutFramesFallsToOne() {
        assertThat(CALIBRATION.heldOutFrames()).isEqualTo(20);
        assertThat(CALIBRATION.before().residual().orElseThrow()).isGreaterThan(100);
        assertThat(CALIBRATION.after().residual().orElseThrow()).isBetween(0.85, 1.15);
    }

    @Test
    void onlyTheQuantitiesThatWereWrongAreFitted() {
        assertThat(CALIBRATION.coils().get(0).quantities())
                .containsEntry(Calibration.Quantity.GAIN, Calibration.Support.FITTED)
                .containsEntry(Calibration.Quantity.TX_PHASE, Calibration.Support.UNDETERMINED)
                .containsEntry(Calibration.Quantity.RX_PHASE, Calibration.Support.FITTED)
                .containsEntry(Calibration.Quantity.CENTRE, Calibration.Support.CONFIRMED);
        assertThat(CALIBRATION.network().coil("a0").subcoils())
                .allMatch(subcoil -> subcoil.centre().norm() == 0);
    }
}
