package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;

/**
 * The relative pose of a pair's ends, from a least-squares fit of the full subcoil model to that pair alone. It
 * replaces the closed form when the subcoils are too far apart to be treated as concentric.
 *
 * @param centre the vector from the mean of a's subcoil centres to the mean of b's, in a's frame
 * @param rotation b's orientation in a's frame
 * @param misfit the chi-square of this pose
 * @param mirrorMisfit the chi-square of the best pose on the opposite side
 */
public record OffCentrePairFit(Vector3 centre, Matrix3 rotation, double misfit, double mirrorMisfit) {}
