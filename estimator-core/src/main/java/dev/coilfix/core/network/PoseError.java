package dev.coilfix.core.network;

/** An RMS error in position and in orientation. */
public record PoseError(double positionM, double orientationRad) {
    public static final PoseError NONE = new PoseError(0, 0);

    public PoseError {
        if (!(positionM >= 0 && orientationRad >= 0) || Double.isInfinite(positionM + orientationRad)) {
            throw new IllegalArgumentException("an error must be finite and not negative, but is " + positionM
                    + " m and " + orientationRad + " rad");
        }
    }

    PoseError times(double factor) {
        return new PoseError(factor * positionM, factor * orientationRad);
    }

    /** Returns the combination of this error with an independent one, as the root of the sum of squares. */
    public PoseError plus(PoseError other) {
        return new PoseError(Math.hypot(positionM, other.positionM), Math.hypot(orientationRad, other.orientationRad));
    }
}
