package dev.coilfix.core.calibration;

/** A tape-measured distance between the centres of two anchors. */
public record Distance(String from, String to, double metres) {
    /** The assumed standard deviation of a tape measurement. */
    static final double SIGMA_M = 0.001;

    public Distance {
        if (from.equals(to)) {
            throw new IllegalArgumentException("a distance needs two different anchors, but both are " + from);
        }
        if (!(metres > 0) || Double.isInfinite(metres)) {
            throw new IllegalArgumentException("a distance must be a positive number of metres, but is " + metres);
        }
    }
}
