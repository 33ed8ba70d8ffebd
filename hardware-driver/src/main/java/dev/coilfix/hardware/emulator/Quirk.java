package dev.coilfix.hardware.emulator;

/** Firmware variants and bugs of real analysers, which their emulators can reproduce. */
public enum Quirk {
    /** A NanoVNA-H or -H4 whose user has set the decimal separator to a comma. It affects text replies. */
    DECIMAL_COMMA,
    /** A NanoVNA-H or -H4 whose firmware was built without the binary scan. */
    TEXT_ONLY,
    /** A NanoVNA V2 with firmware 1.0, or a LibreVNA program before 1.6. */
    EARLY_VERSION,
    /** A NanoVNA V2 or LiteVNA that keeps its oldest record when its queue is emptied. */
    STALE_RECORD
}
