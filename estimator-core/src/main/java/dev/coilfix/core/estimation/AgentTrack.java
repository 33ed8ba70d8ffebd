package dev.coilfix.core.estimation;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import dev.coilfix.core.internal.tracking.PoseKalmanFilter;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.jspecify.annotations.Nullable;

/** Filters one agent's estimates over time. An estimate that the Kalman filter cannot explain restarts the filter. */
final class AgentTrack {
    /** At least a tenth of a frame's variance is treated as noise, so that the filter never takes a pose as exact. */
    private static final double MAX_SYSTEMATIC_SHARE = 0.9;
    /** The maximum number of frames that one reading is assumed to appear in. */
    private static final double MAX_REUSE = 100;
    /** An agent has moved if its pose changed by this many times its expected error. */
    private static final double MOVE_THRESHOLD_AT_REST = 5, MOVE_THRESHOLD_WHILE_MOVING = 1;
    /** An agent that was moving counts as at rest only after this many frames without a move. */
    private static final int MIN_STILL_FRAMES = 3;

    private final Network network;
    private final RepeatedReadingCorrection repeats = new RepeatedReadingCorrection();
    private @Nullable PoseKalmanFilter filter;
    private @Nullable AgentEstimate latest;
    private @Nullable AgentEstimate lastMeasured;
    private @Nullable Motion unpredicted;
    private Rotation lastMeasuredOrientation = Rotation.IDENTITY;
    private int stillFrames;
    private double timeS;
    private boolean moving;

    AgentTrack(Network network) {
        this.network = network;
    }

    double timeS() {
        return timeS;
    }

    /** Returns the last estimate, with the motion that is expected while the readings of a later frame are made. */
    AgentEstimate latest(double frameTimeS) {
        AgentEstimate last = requireNonNull(latest);
        double ahead = frameTimeS - timeS - last.metadata().meanAgeS() / 2;
        return last.withMotion(
                unpredicted != null
                        ? unpredicted
                        : motionAfter(Math.max(0, Math.min(PoseKalmanFilter.MAX_FORECAST_S, ahead))));
    }

    AgentEstimate update(double now, AgentEstimate measured) {
        if (now == timeS && lastMeasured != null && isSameResult(lastMeasured, measured)) {
            return requireNonNull(latest);
        }
        double elapsed = filter == null ? 0 : now - timeS;
        timeS = now;
        // Errors that are the same in every frame do not average out. They are removed before filtering and added back
        // afterwards.
        PoseError calibrationError = network.calibrationErrorAt(measured.agentPosition());
        PoseCovarianceMatrix reported = measured.covariance().orElseThrow().matrix();
        DMatrixRMaj frameCovariance = reported.minus(calibrationError)
                .minus(measured.metadata().errorOfAge())
                .toMatrix();
        DMatrixRMaj frameNoise = frameCovariance.copy(), noise = frameCovariance.createLike();
        double systematic = Math.min(MAX_SYSTEMATIC_SHARE, measured.metadata().systematicShare());
        double reuse = expectedReuse(measured, elapsed);
        CommonOps_DDRM.scale((1 - systematic) * distortionFactor(measured), frameNoise);
        CommonOps_DDRM.scale(reuse, frameNoise, noise);
        // At a lower frame rate, a prediction would contain more filter error than real motion.
        boolean predictable = elapsed <= PoseKalmanFilter.MAX_FORECAST_S;
        PoseKalmanFilter.PoseMeasurement measurement = predictable
                ? new PoseKalmanFilter.PoseMeasurement(
                        poseAtReadingTime(measured), noise, measured.metadata().meanAgeS())
                : new PoseKalmanFilter.PoseMeasurement(measured.pose(), noise, 0);
        if (filter != null) {
            filter.predict(elapsed);
            // An unknown roll follows the last measurement. Following the prediction would confirm any rate of roll,
            // however wrong.
            Pose rolled = measured.rolledTowards(measurement.pose(), lastMeasuredOrientation);
            measurement = new PoseKalmanFilter.PoseMeasurement(rolled, noise, measurement.ageS());
        }
        lastMeasuredOrientation = measurement.pose().orientation();
        if (filter == null || !filter.correct(measurement, elapsed)) {
            filter = new PoseKalmanFilter(measurement);
        }
        moving = predictable && isMoreThanNoise(motionAfter(0));
        unpredicted = moving || lastMeasured == null || elapsed == 0
                ? null
                : unpredictedMotion(lastMeasured, measured, elapsed);
        lastMeasured = measured;
        DMatrixRMaj covariance = filter.poseCovariance();
        repeats.apply(measured.metadata().readings(), covariance, frameNoise, reuse);
        CommonOps_DDRM.addEquals(covariance, systematic, frameCovariance);
        latest = measured.filtered(
                filter.poseBefore(moving ? 0 : measurement.ageS()),
                PoseCovarianceMatrix.of(covariance).plus(calibrationError),
                motionAfter(0));
        return latest;
    }

    /**
     * Detects an agent that clearly moves although the filter has no significant velocity for it, and otherwise returns
     * null. The result has zero velocity with an error as large as the last observed speed, so the agent's links are
     * not corrected but get less weight.
     */
    private @Nullable Motion unpredictedMotion(AgentEstimate before, AgentEstimate now, double elapsed) {
        double shift = before.pose().position().distanceTo(now.pose().position()),
                turn =
                        before.pose()
                                .orientation()
                                .angleTo(now.rolledTowards(
                                                now.pose(), before.pose().orientation())
                                        .orientation());
        boolean wasMoving = now.metadata().assumed().moving();
        // Error bars that allow for the motion are nearly as large as the motion itself, so one still frame does not
        // show that the agent has stopped.
        double threshold = wasMoving ? MOVE_THRESHOLD_WHILE_MOVING : MOVE_THRESHOLD_AT_REST;
        boolean moved = shift
                        > threshold
                                * Math.min(
                                        before.positionErrorM().orElseThrow(),
                                        now.positionErrorM().orElseThrow())
                || turn
                        > threshold
                                * Math.min(
                                        before.orientationErrorRad().orElseThrow(),
                                        now.orientationErrorRad().orElseThrow());
        stillFrames = moved ? 0 : unpredicted == null ? 1 : stillFrames + 1;
        return moved || (wasMoving && stillFrames < MIN_STILL_FRAMES)
                ? new Motion(
                        Vector3.ZERO,
                        Vector3.ZERO,
                        Math.min(Motion.UNKNOWN.velocityError(), shift / elapsed),
                        Math.min(Motion.UNKNOWN.turnRateError(), turn / elapsed),
                        true)
                : null;
    }

    /**
     * Undoes the motion correction over the readings' mean age, so that only the differences between their ages depend
     * on the filter's own velocity.
     */
    private static Pose poseAtReadingTime(AgentEstimate measured) {
        Motion applied = measured.metadata().applied();
        double age = measured.metadata().meanAgeS();
        return new Pose(
                measured.pose().position().minus(applied.velocity().times(age)),
                Rotation.fromRotationVector(applied.turnRate().times(-age))
                        .times(measured.pose().orientation()));
    }

    private static boolean isSameResult(AgentEstimate one, AgentEstimate other) {
        return one.status() == other.status()
                && one.metadata().readings().combined()
                        == other.metadata().readings().combined();
    }

    /**
     * Returns the factor by which to raise an estimate's variance for its readings' age. Readings that are older than
     * the previous frame were mostly part of that frame too, and must not count twice.
     */
    private static double expectedReuse(AgentEstimate measured, double elapsed) {
        return elapsed > 0
                ? Math.max(1, Math.min(MAX_REUSE, 2 * measured.metadata().meanAgeS() / elapsed))
                : 1;
    }

    /** A distorted pose counts for less, in proportion to its residual. */
    private static double distortionFactor(AgentEstimate measured) {
        return measured.status() == Status.DISTORTED
                ? Math.max(1, measured.residual().orElse(1))
                : 1;
    }

    private static boolean isMoreThanNoise(Motion motion) {
        return motion.velocity().norm() > 2 * motion.velocityError()
                || motion.turnRate().norm() > 2 * motion.turnRateError();
    }

    private Motion motionAfter(double seconds) {
        PoseKalmanFilter current = requireNonNull(filter);
        return new Motion(
                current.velocityAfter(seconds),
                current.turnRateAfter(seconds),
                current.velocityErrorAfter(seconds),
                current.turnRateErrorAfter(seconds),
                moving);
    }
}
