/**
 * Finds and rejects links that do not fit, and flags the poses that remain unreliable. Start with
 * {@code OutlierRejectingFit}, which runs the checks for turboLS. {@code OutlierRejectingPlacement} runs those that
 * need no fit, for pairML.
 *
 * <p>A pose is <i>distorted</i> when it is unreliable for any reason. That is unrelated to a pair's <i>distortion</i>,
 * which is the known effect of the network's environment and is part of the model.
 */
@NullMarked
package dev.coilfix.core.internal.outlier;

import org.jspecify.annotations.NullMarked;
