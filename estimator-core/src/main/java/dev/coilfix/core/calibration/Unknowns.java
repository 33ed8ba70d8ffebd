package dev.coilfix.core.calibration;

import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;

/** Which of the nodes' {@link Block}s are being fitted, and the column that each of their unknowns has. */
final class Unknowns {
    static final Unknowns NONE = new Unknowns(List.of());

    final List<Key> keys;
    final int count;

    private final int[] columns;

    record Key(int node, Block block) {}

    Unknowns(List<Key> keys) {
        this.keys = keys;
        columns = new int
                [Block.UNKNOWNS * (1 + keys.stream().mapToInt(Key::node).max().orElse(-1))];
        Arrays.fill(columns, -1);
        int next = 0;
        for (Key key : keys) {
            for (int i = 0; i < key.block.count; i++) {
                columns[Block.UNKNOWNS * key.node + key.block.first + i] = next++;
            }
        }
        count = next;
    }

    /** Returns the column of an unknown, numbered through all nodes, or -1 if it is held. */
    int column(int unknown) {
        return unknown < columns.length ? columns[unknown] : -1;
    }

    int column(int node, int unknown) {
        return column(Block.UNKNOWNS * node + unknown);
    }

    int firstColumn(Key key) {
        return column(key.node, key.block.first);
    }

    boolean has(int node, Block block) {
        return column(node, block.first) >= 0;
    }

    Unknowns only(Predicate<Key> kept) {
        return new Unknowns(keys.stream().filter(kept).toList());
    }
}
