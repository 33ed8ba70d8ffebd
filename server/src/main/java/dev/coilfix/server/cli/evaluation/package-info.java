/** Monte Carlo trials of the estimators against the error bound. */
@NullMarked
package dev.coilfix.server.cli.evaluation;

import org.jspecify.annotations.NullMarked;
