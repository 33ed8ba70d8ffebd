/**
 * Simulated readings from known poses. Start with {@link dev.coilfix.core.simulation.Simulator}. This package shares no
 * formula with the estimators, so that it can test them.
 */
@NullMarked
package dev.coilfix.core.simulation;

import org.jspecify.annotations.NullMarked;
