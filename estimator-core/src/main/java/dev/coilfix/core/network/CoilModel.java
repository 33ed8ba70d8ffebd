package dev.coilfix.core.network;

/** How a subcoil's field is modelled. */
public enum CoilModel {
    /** A loop of its real size. */
    LOOP,
    /** A point dipole, as in the paper. For 5 cm loops this is wrong by more than the noise within half a metre. */
    DIPOLE
}
