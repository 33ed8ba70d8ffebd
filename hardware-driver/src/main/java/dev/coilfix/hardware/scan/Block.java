package dev.coilfix.hardware.scan;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;

/**
 * The complex 3x3 coupling matrix of one link, without the ids of its nodes. It has a row for each receiving subcoil
 * and a column for each transmitting one. An entry that was not measured is NaN, and one that was beyond the
 * instrument's range is infinite, so that corrections and means carry both states along.
 */
public record Block(Matrix3 re, Matrix3 im) {
    /** The value of an entry that was not measured. */
    public static final Complex UNMEASURED = Complex.ofCartesian(Double.NaN, Double.NaN);

    /** The value of an entry that was beyond the instrument's range. */
    public static final Complex CLIPPED = Complex.ofCartesian(Double.POSITIVE_INFINITY, Double.POSITIVE_INFINITY);

    /** Supplies the entries of a complex matrix by row and column. */
    public interface Entries {
        Complex at(int row, int column);
    }

    /** Builds a matrix, evaluating each entry once, row by row. */
    public static Block of(Entries entries) {
        List<Complex> values = IntStream.range(0, 9)
                .mapToObj(entry -> entries.at(entry / 3, entry % 3))
                .toList();
        return new Block(
                Matrix3.of((row, column) -> values.get(3 * row + column).getReal()),
                Matrix3.of((row, column) -> values.get(3 * row + column).getImaginary()));
    }

    public static Block of(Link link) {
        Block values = new Block(link.re(), link.im());
        return of((row, column) -> link.measured().contains(row, column)
                ? values.get(row, column)
                : link.clipped().contains(row, column) ? CLIPPED : UNMEASURED);
    }

    public Complex get(int row, int column) {
        return Complex.ofCartesian(re.get(row, column), im.get(row, column));
    }

    public Block minus(Block other) {
        return new Block(re.minus(other.re), im.minus(other.im));
    }

    /** Returns the entries that have a finite value. */
    public EntrySet measured() {
        return EntrySet.of((row, column) -> get(row, column).isFinite());
    }

    /** Returns the Frobenius norm of the measured entries. */
    public double norm() {
        EntrySet measured = measured();
        return Math.sqrt(measured.select(re).squaredNorm() + measured.select(im).squaredNorm());
    }

    /** Returns this matrix as the link between two nodes. */
    public Link between(Ends ends) {
        EntrySet measured = measured();
        return Link.of(ends.tx(), ends.rx(), measured.select(re), measured.select(im))
                .restrictedTo(measured)
                .withClipped(EntrySet.of((row, column) -> get(row, column).isInfinite()));
    }
}
