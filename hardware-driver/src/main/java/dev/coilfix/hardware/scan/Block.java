package dev.coilfix.hardware.scan;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;

/**
 * The complex 3x3 coupling matrix of one link, without the ids of its nodes. It has a row for each receiving subcoil
 * and a column for each transmitting one.
 */
public record Block(Matrix3 re, Matrix3 im) {
    /** Supplies the entries of a complex matrix by row and column. */
    public interface Entries {
        Complex at(int row, int column);
    }

    /** Builds a matrix, evaluating each entry once. */
    public static Block of(Entries entries) {
        List<Complex> values = IntStream.range(0, 9)
                .mapToObj(entry -> entries.at(entry / 3, entry % 3))
                .toList();
        return new Block(
                Matrix3.of((row, column) -> values.get(3 * row + column).getReal()),
                Matrix3.of((row, column) -> values.get(3 * row + column).getImaginary()));
    }

    public static Block of(Link link) {
        return new Block(link.re(), link.im());
    }

    public Complex get(int row, int column) {
        return Complex.ofCartesian(re.get(row, column), im.get(row, column));
    }

    public Block minus(Block other) {
        return new Block(re.minus(other.re), im.minus(other.im));
    }

    /** Returns the Frobenius norm. */
    public double norm() {
        return Math.sqrt(re.squaredNorm() + im.squaredNorm());
    }

    /** Returns this matrix as the link between two nodes. */
    public Link between(Ends ends) {
        return Link.of(ends.tx(), ends.rx(), re, im);
    }
}
