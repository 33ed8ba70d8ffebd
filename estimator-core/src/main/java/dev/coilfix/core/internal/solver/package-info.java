/**
 * Nonlinear weighted least squares over the poses of connected agents. Start with {@code LevenbergMarquardtSolver},
 * which takes its steps from {@code NormalEquations}.
 */
@NullMarked
package dev.coilfix.core.internal.solver;

import org.jspecify.annotations.NullMarked;
