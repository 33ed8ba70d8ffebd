/** Instruments played byte for byte, quirks included, with the simulator's physics behind them. */
@NullMarked
package dev.coilfix.hardware.emulator;

import org.jspecify.annotations.NullMarked;
