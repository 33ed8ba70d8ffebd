package dev.coilfix.core.calibration;

/** A group of a node's unknowns that is fitted or held as a whole, and where it lies among the node's 27. */
enum NodeParameterBlock {
    /** The shift of the coil's mount, in metres. */
    TRANSLATION(0, 3, 3),
    /** The turn of the coil's mount, in radians. */
    ROTATION(3, 3, 3),
    /** The logarithm of each subcoil's gain. */
    GAIN(6, 3, 3),
    /** Two tilts of each subcoil's axis. A turn of all three together belongs to the mount. */
    AXIS(9, 6, 3),
    /** Each subcoil's centre. A shift of all three together belongs to the mount. */
    CENTRE(15, 9, 6),
    /** Each subcoil's radius squared. */
    SIZE(24, 3, 3);

    static final int PARAMETERS_PER_NODE = 27;

    final int first;
    final int count;
    final int degreesOfFreedom;

    NodeParameterBlock(int first, int count, int degreesOfFreedom) {
        this.first = first;
        this.count = count;
        this.degreesOfFreedom = degreesOfFreedom;
    }

    /** Returns where one subcoil's share starts. */
    int firstOf(int subcoil) {
        return first + subcoil * count / 3;
    }
}
