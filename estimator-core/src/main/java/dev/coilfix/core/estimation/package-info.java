/**
 * The estimators, and the error bound that they are judged by.
 *
 * <p>Every estimator folds a frame into a {@code LinkGraph} and gives each agent a first pose by {@code Placement}.
 * The least-squares estimators then hand each connected {@code Group} to {@code LeastSquares}, which sees the coil
 * model only through a {@code Kernel}.
 */
@NullMarked
package dev.coilfix.core.estimation;

import org.jspecify.annotations.NullMarked;
