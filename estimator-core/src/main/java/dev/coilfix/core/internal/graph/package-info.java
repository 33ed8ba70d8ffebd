/**
 * One frame as a graph, and the models that predict its readings. {@code LinkGraphBuilder} reads the links into a
 * {@code LinkGraph} of {@code GraphNode}s and {@code NodePair}s, and each pair has a {@code MeasurementModel}. Start
 * with {@code NodePair}.
 *
 * <p>A graph is mutable working state that belongs to one solve on one thread. The later stages write their poses and
 * decisions into it.
 */
@NullMarked
package dev.coilfix.core.internal.graph;

import org.jspecify.annotations.NullMarked;
