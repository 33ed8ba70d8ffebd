package dev.coilfix.hardware.emulator;

/** An analyser that a driver takes away from its user. */
interface Screen {
    /** Says whether it sweeps freely with its user's settings. */
    boolean isUsers();
}
