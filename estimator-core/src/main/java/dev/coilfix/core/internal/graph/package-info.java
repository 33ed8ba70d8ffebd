/**
 * One frame as a graph, and the models that predict its readings. {@code LinkGraphBuilder} reads the links into a
 * {@code LinkGraph} of {@code GraphNode}s and {@code NodePair}s, and each pair has a {@code MeasurementModel}. Start
 * with {@code NodePair}.
 *
 * <p>In a building each pair also has a {@code PairDistortion}. The closed form subtracts the distortion from the
 * readings, at the poses of two {@code SampledNode}s. The least-squares fit leaves the readings alone, and its
 * {@code EnvironmentMeasurementModel} adds a {@code LinearisedDistortion} to the prediction. In free space none of
 * these is created.
 *
 * <p>A graph is mutable working state that belongs to one solve on one thread. The later stages write their poses and
 * decisions into it.
 */
@NullMarked
package dev.coilfix.core.internal.graph;

import org.jspecify.annotations.NullMarked;
