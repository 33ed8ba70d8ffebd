package dev.coilfix.core.internal.graph;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.environment.FieldSample;

/**
 * What the distortion of a node's links depends on, at one pose of that node.
 *
 * @param moments the subcoils' moments along the site's axes, as columns
 */
public record SampledNode(FieldSample fields, Matrix3 moments) {
    /** Samples a network's environment, which must not be free space, at a node's present pose. */
    public static SampledNode of(GraphNode node, PreparedNetwork network) {
        return new SampledNode(
                requireNonNull(network.environment).sample(node, false), node.rotation.times(node.coil.moments));
    }
}
