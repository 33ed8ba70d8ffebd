package dev.coilfix.core.internal.tracking;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * A constant-acceleration Kalman filter of one pose. The state has 18 entries: the pose, its rate and its acceleration,
 * each as three components along the site's axes and three about them. The process noise adapts to the recently
 * observed jerk, so the filter smooths a resting agent strongly and still follows a fast one.
 */
public final class PoseKalmanFilter {
    private static final int RATE = 6, ACCELERATION = 12, SIZE = 18;

    /** The innovation gate. Noise exceeds this chi-square, of six degrees of freedom, once in 25,000 frames. */
    private static final double MAX_INNOVATION_CHI_SQUARE = 30;

    /** The minimum jerks that the process noise allows for, in m/s^3 and rad/s^3. */
    private static final double MIN_JERK = 0.5, MIN_TURN_JERK = 4 * MIN_JERK;

    /** The RMS speed and turn rate of a hand, in m/s and rad/s, which are assumed until the motion is known. */
    public static final double INITIAL_SPEED = 1.5, INITIAL_TURN_RATE = 5;

    /** The RMS accelerations of a hand, in m/s^2 and rad/s^2, which are the initial uncertainty of the acceleration. */
    private static final double INITIAL_ACCELERATION = 3, INITIAL_TURN_ACCELERATION = 10;

    /** The time over which the observed jerk is averaged. */
    private static final double JERK_AVERAGING_S = 0.1;

    /** A jerk j is modelled as white noise with a density of j^2 times this, which balances lag against noise. */
    private static final double NOISE_PER_JERK_S = 0.3;

    /** A hand's current acceleration does not predict its motion further ahead than this. */
    public static final double MAX_FORECAST_S = 0.25;

    /** Entries 3 to 5 are a small rotation that has not yet been applied to {@link #orientation}. */
    private final DMatrixRMaj state = new DMatrixRMaj(SIZE, 1);

    private final double[] jerk = new double[6];
    private final DMatrixRMaj covariance = new DMatrixRMaj(SIZE, SIZE);
    private Rotation orientation;

    /**
     * The agent's pose when its readings were made, {@code ageS} seconds before the frame's time, with the covariance
     * of its noise. A pose that had been extrapolated with the filter's own velocity would feed that velocity back into
     * the filter.
     */
    public record PoseMeasurement(Pose pose, DMatrixRMaj noise, double ageS) {}

    /** Starts from one measurement, and predicts to the frame's time with an unknown velocity. */
    public PoseKalmanFilter(PoseMeasurement first) {
        Matrix3Algebra.store(first.pose.position(), Vector3.ZERO, state.data, 0);
        orientation = first.pose.orientation();
        CommonOps_DDRM.insert(first.noise, covariance, 0, 0);
        double[] errors = {INITIAL_SPEED, INITIAL_TURN_RATE, INITIAL_ACCELERATION, INITIAL_TURN_ACCELERATION};
        for (int i = RATE; i < SIZE; i++) {
            covariance.set(i, i, Math.pow(errors[(i - RATE) / 3], 2) / 3);
        }
        advance(first.ageS);
    }

    /** Advances the state by t seconds, and adds the process noise. */
    public void predict(double t) {
        if (t > MAX_FORECAST_S) {
            Arrays.fill(state.data, ACCELERATION, SIZE, 0);
            Arrays.fill(jerk, 0);
            Arrays.setAll(
                    covariance.data, i -> i / SIZE < ACCELERATION && i % SIZE < ACCELERATION ? covariance.data[i] : 0);
        }
        advance(t);
        double[] powers = {t * t / 2, t, 1};
        for (int axis = 0; axis < 6; axis++) {
            Vector3 observed = Matrix3Algebra.vectorAt(jerk, axis - axis % 3);
            double minJerk = axis < 3 ? MIN_JERK : MIN_TURN_JERK;
            double density = (minJerk * minJerk + observed.dot(observed)) / 3 * Math.max(NOISE_PER_JERK_S, 3 * t);
            for (int i = 0; i < 3; i++) {
                for (int j = 0; j < 3; j++) {
                    covariance.add(6 * i + axis, 6 * j + axis, density * powers[i] * powers[j] * t / (5 - i - j));
                }
            }
        }
    }

    private void advance(double t) {
        advanceRows(state, t);
        applyRotationError();
        for (int side = 0; side < 2; side++) {
            advanceRows(covariance, t);
            CommonOps_DDRM.transpose(covariance);
        }
    }

    private static void advanceRows(DMatrixRMaj matrix, double t) {
        double[] entries = matrix.data;
        int third = entries.length / 3;
        for (int i = 0; i < third; i++) {
            entries[i] += t * (entries[i + third] + t / 2 * entries[i + 2 * third]);
            entries[i + third] += t * entries[i + 2 * third];
        }
    }

    private void applyRotationError() {
        orientation = Rotation.fromRotationVector(at(3)).times(orientation);
        Arrays.fill(state.data, 3, 6, 0);
    }

    /**
     * Updates the state with a measurement that comes {@code elapsed} seconds after the previous one. If the
     * measurement is outside the innovation gate, this changes nothing and returns false.
     */
    public boolean correct(PoseMeasurement measurement, double elapsed) {
        DMatrixRMaj observation = CommonOps_DDRM.identity(6, SIZE), innovation = new DMatrixRMaj(6, 1);
        for (int axis = 0; axis < 6; axis++) {
            observation.set(axis, RATE + axis, -measurement.ageS);
            observation.set(axis, ACCELERATION + axis, measurement.ageS * measurement.ageS / 2);
        }
        Matrix3Algebra.store(
                measurement.pose.position(),
                measurement.pose.orientation().times(orientation.inverse()).rotationVector(),
                innovation.data,
                0);
        CommonOps_DDRM.multAdd(-1, observation, state, innovation);
        DMatrixRMaj observed = CommonOps_DDRM.mult(observation, covariance, null), weight = measurement.noise.copy();
        CommonOps_DDRM.multAddTransB(observed, observation, weight);
        if (!CommonOps_DDRM.invertSPD(weight, weight)
                || !(CommonOps_DDRM.dot(innovation, CommonOps_DDRM.mult(weight, innovation, null))
                        < MAX_INNOVATION_CHI_SQUARE)) {
            return false;
        }
        DMatrixRMaj gain = CommonOps_DDRM.multTransA(observed, weight, null),
                change = CommonOps_DDRM.mult(gain, innovation, null);
        CommonOps_DDRM.addEquals(state, change);
        applyRotationError();
        Arrays.setAll(
                jerk,
                axis -> (JERK_AVERAGING_S * jerk[axis] + change.get(ACCELERATION + axis))
                        / (JERK_AVERAGING_S + elapsed));
        // Joseph's form, (I - K H) P (I - K H)' + K R K', stays positive definite when a precise pose follows a long
        // gap.
        CommonOps_DDRM.multAdd(-1, gain, observed, covariance);
        DMatrixRMaj rest = CommonOps_DDRM.mult(gain, measurement.noise, null);
        CommonOps_DDRM.multAddTransB(-1, covariance, observation, rest);
        CommonOps_DDRM.multAddTransB(rest, gain, covariance);
        CommonOps_DDRM.add(0.5, covariance, 0.5, CommonOps_DDRM.transpose(covariance, null), covariance);
        return true;
    }

    private Vector3 at(int index) {
        return Matrix3Algebra.vectorAt(state.data, index);
    }

    /** Returns the pose t seconds before the state's time. */
    public Pose poseBefore(double t) {
        IntFunction<Vector3> change =
                i -> at(ACCELERATION + i).times(t * t / 2).minus(at(RATE + i).times(t));
        return new Pose(
                at(0).plus(change.apply(0)),
                Rotation.fromRotationVector(change.apply(3)).times(orientation));
    }

    public DMatrixRMaj poseCovariance() {
        return CommonOps_DDRM.extract(covariance, 0, 6, 0, 6);
    }

    /** Returns the velocity that is predicted t seconds after the state's time. */
    public Vector3 velocityAfter(double t) {
        return rateAfter(0, t);
    }

    public Vector3 turnRateAfter(double t) {
        return rateAfter(3, t);
    }

    /** Returns the expected RMS error of {@link #velocityAfter}. */
    public double velocityErrorAfter(double t) {
        return rateErrorAfter(0, t);
    }

    /** Returns the expected RMS error of {@link #turnRateAfter}. */
    public double turnRateErrorAfter(double t) {
        return rateErrorAfter(3, t);
    }

    private Vector3 rateAfter(int firstAxis, double t) {
        return at(RATE + firstAxis).plus(at(ACCELERATION + firstAxis).times(t));
    }

    private double rateErrorAfter(int firstAxis, double t) {
        return Math.sqrt(Matrix3Algebra.traceOfThree(covariance, RATE + firstAxis))
                + Math.abs(t) * Math.sqrt(Matrix3Algebra.traceOfThree(covariance, ACCELERATION + firstAxis));
    }
}
