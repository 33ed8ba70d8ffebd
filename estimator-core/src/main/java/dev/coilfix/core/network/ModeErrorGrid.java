package dev.coilfix.core.network;

import java.util.List;

/**
 * How well the fields of an {@link Environment}'s modes are known, on a regular grid whose corners are those of the
 * surveyed volume. The error is highest near conductors and where the survey seldom went, and the estimators give less
 * weight to links that end there.
 *
 * @param xCount the number of grid points along x, which is at least 2, and likewise for y and z
 * @param errors at each point, the RMS error of one component of a mode's field, averaged over the modes with the
 *     stronger ones counting for more. The x index runs fastest
 */
public record ModeErrorGrid(int xCount, int yCount, int zCount, List<Double> errors) {
    public ModeErrorGrid {
        errors = List.copyOf(errors);
        if (Math.min(xCount, Math.min(yCount, zCount)) < 2 || (double) xCount * yCount * zCount != errors.size()) {
            throw new IllegalArgumentException(
                    "a grid needs 2 or more points along each axis and one error for each point, but it is " + xCount
                            + " by " + yCount + " by " + zCount + " with " + errors.size() + " errors");
        }
        if (!errors.stream().allMatch(error -> error > 0 && Double.isFinite(error))) {
            throw new IllegalArgumentException("a grid's errors must be positive and finite");
        }
    }
}
