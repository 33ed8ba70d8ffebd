package dev.coilfix.core.calibration;

import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;

/**
 * Lists the {@link NodeParameterBlock}s that are being fitted, and maps each of their parameters to a column of the
 * normal equations.
 */
final class FreeParameterIndex {
    static final FreeParameterIndex NONE = new FreeParameterIndex(List.of());

    final List<NodeBlockKey> keys;
    final int count;

    private final int[] columns;

    /** Identifies one parameter block of one node. */
    record NodeBlockKey(int node, NodeParameterBlock block) {}

    FreeParameterIndex(List<NodeBlockKey> keys) {
        this.keys = keys;
        columns = new int
                [NodeParameterBlock.PARAMETERS_PER_NODE
                        * (1 + keys.stream().mapToInt(NodeBlockKey::node).max().orElse(-1))];
        Arrays.fill(columns, -1);
        int next = 0;
        for (NodeBlockKey key : keys) {
            for (int i = 0; i < key.block.count; i++) {
                columns[NodeParameterBlock.PARAMETERS_PER_NODE * key.node + key.block.first + i] = next++;
            }
        }
        count = next;
    }

    /** Returns the column of a parameter whose index counts through all nodes, or -1 if the parameter is held fixed. */
    int column(int unknown) {
        return unknown < columns.length ? columns[unknown] : -1;
    }

    int column(int node, int unknown) {
        return column(NodeParameterBlock.PARAMETERS_PER_NODE * node + unknown);
    }

    int firstColumn(NodeBlockKey key) {
        return column(key.node, key.block.first);
    }

    boolean has(int node, NodeParameterBlock block) {
        return column(node, block.first) >= 0;
    }

    FreeParameterIndex filtered(Predicate<NodeBlockKey> kept) {
        return new FreeParameterIndex(keys.stream().filter(kept).toList());
    }
}
