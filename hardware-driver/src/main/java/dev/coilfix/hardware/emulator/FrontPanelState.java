package dev.coilfix.hardware.emulator;

/** Lets tests check that a driver returned an emulated analyser to front-panel control. */
interface FrontPanelState {
    /** Returns whether the analyser sweeps continuously with its user's settings. */
    boolean isUnderLocalControl();
}
