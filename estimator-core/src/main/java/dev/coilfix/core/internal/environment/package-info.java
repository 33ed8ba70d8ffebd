/**
 * The <i>distortion</i>: the coupling that the conductors of an {@link dev.coilfix.core.network.Environment} add to a
 * link. {@code EnvironmentModel} takes a {@code FieldSample} at each node, and {@code DistortionCoupling} combines the
 * samples of a link's two ends. The estimators and the calibration share this package.
 */
@NullMarked
package dev.coilfix.core.internal.environment;

import org.jspecify.annotations.NullMarked;
