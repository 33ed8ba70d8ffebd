package dev.coilfix.core.estimation;

/** How far an estimate can be trusted. */
public enum Status {
    OK,
    /** The mirror image fits the readings too, and there is no evidence to choose between the two. */
    AMBIGUOUS,
    /** The readings disagree with the model, so the error may be far above its bound. */
    DISTORTED,
    /** There is no usable path of links to an anchor, and so no pose. */
    UNLOCATED
}
