/**
 * Finds and rejects links that do not fit, and flags the poses that remain unreliable. Start with
 * {@code OutlierRejectingFit}, which runs the checks for turboLS. {@code OutlierRejectingPlacement} runs those that
 * need no fit, for pairML.
 */
@NullMarked
package dev.coilfix.core.internal.outlier;

import org.jspecify.annotations.NullMarked;
