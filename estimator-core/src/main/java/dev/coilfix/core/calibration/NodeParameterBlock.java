package dev.coilfix.core.calibration;

/**
 * A group of a node's parameters that is either fitted or held fixed as a whole, and its range of indices among the
 * node's 27 parameters.
 */
enum NodeParameterBlock {
    /** The translation of the coil's mount, in metres. */
    TRANSLATION(0, 3, 3),
    /** The rotation of the coil's mount, in radians. */
    ROTATION(3, 3, 3),
    /** The logarithm of each subcoil's gain. */
    GAIN(6, 3, 3),
    /** Two tilts for each subcoil's axis. A common rotation of all three axes is counted under {@link #ROTATION}. */
    AXIS(9, 6, 3),
    /** Each subcoil's centre. A common translation of all three centres is counted under {@link #TRANSLATION}. */
    CENTRE(15, 9, 6),
    /** Each subcoil's radius squared. */
    SIZE(24, 3, 3);

    static final int PARAMETERS_PER_NODE = 27;

    final int first;
    final int count;
    /** The number of parameters, less any rigid motion that is assigned to the mount. */
    final int degreesOfFreedom;

    NodeParameterBlock(int first, int count, int degreesOfFreedom) {
        this.first = first;
        this.count = count;
        this.degreesOfFreedom = degreesOfFreedom;
    }

    /** Returns the index of one subcoil's first parameter in this block. */
    int firstOf(int subcoil) {
        return first + subcoil * count / 3;
    }

    /** Returns the subcoil to which one of a node's parameters belongs, or -1 for a parameter of the mount. */
    static int subcoilOf(int unknown) {
        NodeParameterBlock block =
                unknown >= SIZE.first ? SIZE : unknown >= CENTRE.first ? CENTRE : unknown >= AXIS.first ? AXIS : GAIN;
        return unknown < GAIN.first ? -1 : 3 * (unknown - block.first) / block.count;
    }
}
