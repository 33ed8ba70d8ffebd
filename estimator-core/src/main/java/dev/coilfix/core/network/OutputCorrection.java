package dev.coilfix.core.network;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A smooth shift and rotation that is applied to every pose, to remove the error that is left after the physical
 * model. It is a polynomial in the position, measured from the middle of the region in units of half its diagonal.
 *
 * @param region the volume that the calibration's references covered. The correction fades to nothing over a quarter of
 *     its diagonal beyond it
 * @param uncorrectedError the RMS error that the correction removes. It is added to the error bars where the correction
 *     has faded
 */
public record OutputCorrection(Box region, List<Term> terms, PoseError uncorrectedError) {
    private static final double FADE_PER_DIAGONAL = 0.25;

    /**
     * One term of the polynomial: the product of a power of each coordinate, with its coefficients.
     *
     * @param shift in metres along the site's axes
     * @param turn a rotation vector, in radians about the site's axes
     */
    public record Term(int xPower, int yPower, int zPower, Vector3 shift, Vector3 turn) {
        private static final int MAX_POWER = 6;

        public Term {
            if (IntStream.of(xPower, yPower, zPower).anyMatch(power -> power < 0 || power > MAX_POWER)) {
                throw new IllegalArgumentException("a term's powers must be between 0 and " + MAX_POWER);
            }
            if (!shift.isFinite() || !turn.isFinite()) {
                throw new IllegalArgumentException("a term needs finite coefficients");
            }
        }
    }

    public OutputCorrection {
        terms = List.copyOf(terms);
        ArgumentChecks.positive(
                "the diagonal of an output correction's region", region.min().distanceTo(region.max()));
    }

    /** Returns the corrected pose. */
    public Pose apply(Pose pose) {
        Vector3 middle = region.min().plus(region.max()).times(0.5);
        Vector3 at = pose.position().minus(middle).times(2 / diagonal());
        double weight = weightAt(pose.position());
        if (weight == 0) {
            return pose;
        }
        Vector3 shift = Vector3.ZERO, turn = Vector3.ZERO;
        for (Term term : terms) {
            double value =
                    weight * power(at.x(), term.xPower) * power(at.y(), term.yPower) * power(at.z(), term.zPower);
            shift = shift.plus(term.shift.times(value));
            turn = turn.plus(term.turn.times(value));
        }
        return new Pose(
                pose.position().plus(shift), Rotation.fromRotationVector(turn).times(pose.orientation()));
    }

    private static double power(double base, int exponent) {
        double product = 1;
        for (int i = 0; i < exponent; i++) {
            product *= base;
        }
        return product;
    }

    /** Returns the RMS error that is left at a position because the correction has faded there. */
    PoseError fadingErrorAt(Vector3 position) {
        return uncorrectedError.times(Math.sqrt(1 - Math.pow(weightAt(position), 2)));
    }

    /** Returns 1 in the region and 0 far from it. The step between is smooth, so that velocities do not jump. */
    private double weightAt(Vector3 position) {
        double faded = Math.min(1, region.distanceTo(position) / (FADE_PER_DIAGONAL * diagonal()));
        return 1 - faded * faded * (3 - 2 * faded);
    }

    private double diagonal() {
        return region.min().distanceTo(region.max());
    }
}
