package dev.coilfix.hardware.emulator;

/** An analyser that a driver takes away from its user. */
interface FrontPanelState {
    /** Says whether it sweeps freely with its user's settings. */
    boolean isUnderLocalControl();
}
