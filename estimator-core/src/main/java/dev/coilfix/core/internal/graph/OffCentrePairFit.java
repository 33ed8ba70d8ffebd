package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;

/**
 * The pose of one end of a pair from the other, for subcoils too far apart to pass for concentric. The closed form may
 * then point almost anywhere, so the full model is fitted from it and, if that ends badly, from all around.
 *
 * @param centre the middle of b's subcoils, from the middle of a's, in a's frame
 * @param rotation b's orientation in a's frame
 * @param mirrorMisfit the chi-square of the best pose on the opposite side
 */
public record OffCentrePairFit(Vector3 centre, Matrix3 rotation, double misfit, double mirrorMisfit) {}
