package dev.coilfix.core.internal.environment;

import dev.coilfix.core.geometry.Vector3;

/** The fields of an environment's current modes at one node's position. All of the node's links share it. */
public final class FieldSample {
    /** The number of components of a field, and that number plus the six distinct entries of its gradient. */
    static final int FIELD = 3, FIELD_AND_GRADIENT = 9;

    /** The component that holds the derivative of the field along axis i with respect to axis j, at 3 i + j. */
    static final int[] GRADIENT_COMPONENT = {3, 4, 5, 4, 6, 7, 5, 7, 8};

    /** Where the sample was taken. A position behind a conducting plane is moved onto that plane. */
    public final Vector3 position;

    /** The distance to the nearest source or mirror image. The distortion is nearly linear over a fraction of it. */
    public final double clearanceM;

    /**
     * The mean squared component of the modes' fields, summed over the modes. It is how strongly a subcoil here would
     * couple to itself through them, and is high near a conductor.
     */
    public final double modeEnergy;

    /** The variance of one component of the modes' fields. */
    private final double modeVariance;

    /** For each component, its value for each mode. */
    final double[][] components;

    FieldSample(Vector3 position, double clearanceM, double modeEnergy, double modeVariance, double[][] components) {
        this.modeVariance = modeVariance;
        this.modeEnergy = modeEnergy;
        this.position = position;
        this.clearanceM = clearanceM;
        this.components = components;
    }

    /** Returns the variance that the modes' own error gives an entry of a link between coils of unit strength. */
    public double entryVarianceWith(FieldSample other) {
        return modeVariance * other.modeEnergy + other.modeVariance * modeEnergy;
    }

    boolean hasGradient() {
        return components.length == FIELD_AND_GRADIENT;
    }
}
