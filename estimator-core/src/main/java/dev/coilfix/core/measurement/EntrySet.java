package dev.coilfix.core.measurement;

import dev.coilfix.core.geometry.Matrix3;
import java.util.Objects;

/**
 * An immutable set of the nine entries of a channel matrix. A row is a receiving subcoil, and a column a transmitting
 * one.
 *
 * @param bits has bit {@code 3 * row + column} set for each entry in the set
 */
public record EntrySet(int bits) {
    public static final EntrySet ALL = new EntrySet(0x1FF);
    public static final EntrySet NONE = new EntrySet(0);

    /** Says whether an entry belongs to a set that is being built. */
    @FunctionalInterface
    public interface Membership {
        boolean contains(int row, int column);
    }

    public EntrySet {
        if (bits < 0 || bits > 0x1FF) {
            throw new IllegalArgumentException("a set of entries has nine bits, so it cannot be " + bits);
        }
    }

    public static EntrySet of(Membership membership) {
        int bits = 0;
        for (int entry = 0; entry < 9; entry++) {
            bits |= membership.contains(entry / 3, entry % 3) ? 1 << entry : 0;
        }
        return new EntrySet(bits);
    }

    public boolean contains(int row, int column) {
        return (bits & (1 << (3 * Objects.checkIndex(row, 3) + Objects.checkIndex(column, 3)))) != 0;
    }

    public int size() {
        return Integer.bitCount(bits);
    }

    public boolean isEmpty() {
        return bits == 0;
    }

    /** Returns whether the set has all nine entries. */
    public boolean isFull() {
        return bits == ALL.bits;
    }

    public EntrySet intersection(EntrySet other) {
        return new EntrySet(bits & other.bits);
    }

    public EntrySet union(EntrySet other) {
        return new EntrySet(bits | other.bits);
    }

    public EntrySet minus(EntrySet other) {
        return new EntrySet(bits & ~other.bits);
    }

    public EntrySet transposed() {
        return of((row, column) -> contains(column, row));
    }

    /** Returns a matrix with the entries outside this set replaced by zero. */
    public Matrix3 select(Matrix3 matrix) {
        return isFull() ? matrix : Matrix3.of((row, column) -> contains(row, column) ? matrix.get(row, column) : 0);
    }
}
