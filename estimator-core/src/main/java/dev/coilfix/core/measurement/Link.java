package dev.coilfix.core.measurement;

import dev.coilfix.core.geometry.Matrix3;
import java.util.OptionalDouble;

/**
 * One reading of the complex 3x3 channel matrix between two nodes, with one row per receiving subcoil and one column
 * per transmitting subcoil. Ideal coils put the whole signal in the imaginary part. Any entry may be absent: see
 * {@link #restrictedTo}.
 */
public final class Link {
    private final String tx;
    private final String rx;
    private final Matrix3 re;
    private final Matrix3 im;
    private final OptionalDouble sigma;
    private final double ageS;

    private final EntrySet measured;
    private final EntrySet clipped;

    private Link(
            String tx,
            String rx,
            Matrix3 re,
            Matrix3 im,
            OptionalDouble sigma,
            double ageS,
            EntrySet measured,
            EntrySet clipped) {
        this.measured = measured;
        this.clipped = clipped;
        this.ageS = ageS;
        this.tx = tx;
        this.rx = rx;
        this.re = measured.select(re);
        this.im = measured.select(im);
        this.sigma = sigma;
    }

    /**
     * Makes a reading of all nine entries, with the network's noise level.
     *
     * @throws IllegalArgumentException if both ends are one node, or an entry is not finite
     */
    public static Link of(String tx, String rx, Matrix3 re, Matrix3 im) {
        if (tx.equals(rx)) {
            throw new IllegalArgumentException("a link needs two nodes, but tx and rx are both " + tx);
        }
        checkFinite(tx, rx, re, im);
        return new Link(tx, rx, re, im, OptionalDouble.empty(), 0, EntrySet.ALL, EntrySet.NONE);
    }

    private static void checkFinite(String tx, String rx, Matrix3 re, Matrix3 im) {
        if (!re.isFinite() || !im.isFinite()) {
            throw new IllegalArgumentException(
                    "the link from " + tx + " to " + rx + " has an entry that is not finite");
        }
    }

    /** Returns this reading with its own noise level: the standard deviation of one complex entry. */
    public Link withSigma(double sigma) {
        if (!(sigma > 0) || Double.isInfinite(sigma)) {
            throw new IllegalArgumentException("sigma must be positive and finite, but is " + sigma);
        }
        return new Link(tx, rx, re, im, OptionalDouble.of(sigma), ageS, measured, clipped);
    }

    /**
     * Returns this reading with an age: how many seconds before its frame's time it was made. A negative age means
     * after the frame's time.
     */
    public Link withAge(double seconds) {
        if (!Double.isFinite(seconds)) {
            throw new IllegalArgumentException("a reading's age must be finite, but is " + seconds);
        }
        return seconds == ageS ? this : new Link(tx, rx, re, im, sigma, seconds, measured, clipped);
    }

    /**
     * Returns this reading without the entries that are outside a set. They count as not measured, and read as zero.
     */
    public Link restrictedTo(EntrySet entries) {
        EntrySet kept = measured.intersection(entries);
        return kept.equals(measured) ? this : new Link(tx, rx, re, im, sigma, ageS, kept, clipped);
    }

    /** Returns this reading with some entries marked as beyond the instrument's range, and therefore not measured. */
    public Link withClipped(EntrySet entries) {
        return entries.isEmpty()
                ? this
                : new Link(tx, rx, re, im, sigma, ageS, measured.minus(entries), clipped.union(entries));
    }

    /**
     * Returns this reading with other values in its measured entries.
     *
     * @throws IllegalArgumentException if an entry is not finite
     */
    public Link withValues(Matrix3 re, Matrix3 im) {
        checkFinite(tx, rx, re, im);
        return new Link(tx, rx, re, im, sigma, ageS, measured, clipped);
    }

    /** Returns the entries that were measured. The others are zero in {@link #re} and {@link #im}. */
    public EntrySet measured() {
        return measured;
    }

    /** Returns the entries that are absent because they were beyond the instrument's range. */
    public EntrySet clipped() {
        return clipped;
    }

    /** Returns how long before its frame's time it was read. */
    public double ageS() {
        return ageS;
    }

    public String tx() {
        return tx;
    }

    public String rx() {
        return rx;
    }

    public Matrix3 re() {
        return re;
    }

    public Matrix3 im() {
        return im;
    }

    /** Returns the reading's own noise level, or nothing if it has the network's. */
    public OptionalDouble sigma() {
        return sigma;
    }

    @Override
    public String toString() {
        return tx + " -> " + rx;
    }
}
