package dev.coilfix.core.estimation;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.PoseError;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.jspecify.annotations.Nullable;

/** One agent's estimates over time. One that its filter cannot explain starts the filter afresh. */
final class Track {
    private static final double MOST_SYSTEMATIC_SHARE = 0.9;
    private static final double MOST_REUSE = 100;
    private static final double PLAIN_CHANGE_BARS = 5, WIDENED_CHANGE_BARS = 1;
    private static final int ENOUGH_CALM_FRAMES = 3;

    private final PoseError calibrationError;
    private @Nullable PoseFilter filter;
    private @Nullable AgentEstimate latest;
    private @Nullable AgentEstimate lastMeasured;
    private @Nullable Motion unforeseen;
    private int calmFrames;
    private double timeS;
    private boolean moving;

    Track(PoseError calibrationError) {
        this.calibrationError = calibrationError;
    }

    double timeS() {
        return timeS;
    }

    /** Returns the last estimate, with the motion that is expected while the readings of a later frame are made. */
    AgentEstimate latest(double then) {
        AgentEstimate last = requireNonNull(latest);
        double ahead = then - timeS - last.basis().meanAgeS() / 2;
        return last.withMotion(
                unforeseen != null
                        ? unforeseen
                        : motionAfter(Math.max(0, Math.min(PoseFilter.LONGEST_FORECAST_S, ahead))));
    }

    AgentEstimate update(double now, AgentEstimate measured) {
        double elapsed = filter == null ? 0 : now - timeS;
        timeS = now;
        // What is the same in every frame does not average out, so it goes round the filter.
        PoseCovarianceMatrix reported = measured.covariance().orElseThrow().matrix();
        DMatrixRMaj own = reported.minus(calibrationError)
                .minus(measured.basis().errorOfAge())
                .toMatrix();
        DMatrixRMaj noise = own.copy();
        double systematic = Math.min(MOST_SYSTEMATIC_SHARE, measured.basis().systematicShare());
        CommonOps_DDRM.scale((1 - systematic) * distrust(measured, elapsed), noise);
        // At a lower frame rate, a forecast would carry more of the filter's errors than of the agent's motion.
        boolean foreseeable = elapsed <= PoseFilter.LONGEST_FORECAST_S;
        PoseFilter.Sighting sighting = foreseeable
                ? new PoseFilter.Sighting(
                        whenRead(measured), noise, measured.basis().meanAgeS())
                : new PoseFilter.Sighting(measured.pose(), noise, 0);
        if (filter != null) {
            filter.predict(elapsed);
        }
        if (filter == null || !filter.correct(sighting, elapsed)) {
            filter = new PoseFilter(sighting);
        }
        moving = foreseeable && isMoreThanNoise(motionAfter(0));
        unforeseen = moving || lastMeasured == null || elapsed == 0
                ? null
                : unforeseenMotion(lastMeasured, measured, elapsed);
        lastMeasured = measured;
        DMatrixRMaj covariance = filter.poseCovariance();
        CommonOps_DDRM.addEquals(covariance, systematic, own);
        latest = measured.filtered(
                filter.poseBefore(moving ? 0 : sighting.ageS()),
                PoseCovarianceMatrix.of(covariance).plus(calibrationError),
                motionAfter(0));
        return latest;
    }

    /**
     * An agent may plainly move although the filter cannot say how. Its links are then not corrected, but count for as
     * little as its last speed allows.
     */
    private @Nullable Motion unforeseenMotion(AgentEstimate before, AgentEstimate now, double elapsed) {
        double shift = before.pose().position().distanceTo(now.pose().position()),
                turn = before.pose().orientation().angleTo(now.pose().orientation());
        boolean wasMoving = now.basis().assumed().moving();
        // Once the error bars allow for the motion, they are nearly of its own size, so one calm frame proves nothing.
        double bars = wasMoving ? WIDENED_CHANGE_BARS : PLAIN_CHANGE_BARS;
        boolean moved = shift
                        > bars
                                * Math.min(
                                        before.positionErrorM().orElseThrow(),
                                        now.positionErrorM().orElseThrow())
                || turn
                        > bars
                                * Math.min(
                                        before.orientationErrorRad().orElseThrow(),
                                        now.orientationErrorRad().orElseThrow());
        calmFrames = moved ? 0 : unforeseen == null ? 1 : calmFrames + 1;
        return moved || (wasMoving && calmFrames < ENOUGH_CALM_FRAMES)
                ? new Motion(
                        Vector3.ZERO,
                        Vector3.ZERO,
                        Math.min(Motion.UNKNOWN.velocityError(), shift / elapsed),
                        Math.min(Motion.UNKNOWN.turnRateError(), turn / elapsed),
                        true)
                : null;
    }

    /** Undoes the correction for motion, so that only the differences between the readings' ages rest on it. */
    private static Pose whenRead(AgentEstimate measured) {
        Motion applied = measured.basis().applied();
        double age = measured.basis().meanAgeS();
        return new Pose(
                measured.pose().position().minus(applied.velocity().times(age)),
                Rotation.fromRotationVector(applied.turnRate().times(-age))
                        .times(measured.pose().orientation()));
    }

    /** Readings that are older than the last frame were mostly in that one too, and must not count twice. */
    private static double distrust(AgentEstimate measured, double elapsed) {
        double reuse = elapsed > 0 ? Math.min(MOST_REUSE, 2 * measured.basis().meanAgeS() / elapsed) : 1;
        return Math.max(1, reuse)
                * (measured.status() == Status.DISTORTED
                        ? Math.max(1, measured.residual().orElse(1))
                        : 1);
    }

    private static boolean isMoreThanNoise(Motion motion) {
        return motion.velocity().norm() > 2 * motion.velocityError()
                || motion.turnRate().norm() > 2 * motion.turnRateError();
    }

    private Motion motionAfter(double seconds) {
        PoseFilter current = requireNonNull(filter);
        return new Motion(
                current.velocityAfter(seconds),
                current.turnRateAfter(seconds),
                current.velocityErrorAfter(seconds),
                current.turnRateErrorAfter(seconds),
                moving);
    }
}
