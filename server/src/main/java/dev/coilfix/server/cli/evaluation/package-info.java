/**
 * The Monte Carlo comparison of the estimators with the Cramér-Rao bound, for {@code coilfix evaluate}. Start with
 * {@link MonteCarloEvaluation}.
 */
@NullMarked
package dev.coilfix.server.cli.evaluation;

import org.jspecify.annotations.NullMarked;
