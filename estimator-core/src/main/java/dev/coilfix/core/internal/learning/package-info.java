/**
 * Fits an {@link dev.coilfix.core.network.Environment} to the part of some readings that free space does not explain.
 * The calibration supplies that as a {@code DistortionProblem}, in which the poses and coils adjust by themselves.
 *
 * <p>Start with {@code EnvironmentFit}. It finds planes with {@code PlaneSearch} and {@code PlaneFit}, and current
 * modes with {@code ModeFit}, which expands their fields in a {@code HarmonicBasis}. {@code SourceSelection} then
 * rewrites the modes with few sources, and {@code QuadratureFit} adds the imaginary parts.
 */
@NullMarked
package dev.coilfix.core.internal.learning;

import org.jspecify.annotations.NullMarked;
