/**
 * The public API for locating agents: the estimators, their results, tracking over time, and the Cramer-Rao bound.
 * Start with {@link dev.coilfix.core.estimation.Estimator} and {@link dev.coilfix.core.estimation.TurboLs}.
 *
 * <p>The algorithms are in the subpackages of {@code dev.coilfix.core.internal}. Every estimator reads a frame into a
 * {@code LinkGraph} and gives each agent an initial pose with {@code InitialPosePlacement}. The least-squares
 * estimators then refine each {@code ConnectedAgentGroup} with {@code LevenbergMarquardtSolver}.
 * {@code SolutionAssembler} converts the solved graph into the public result. The network's output correction is
 * applied there and nowhere else, so a graph holds uncorrected poses and every public class corrected ones.
 */
@NullMarked
package dev.coilfix.core.estimation;

import org.jspecify.annotations.NullMarked;
