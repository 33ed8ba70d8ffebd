/** Emulates coils on an audio interface, sample by sample. */
@NullMarked
package dev.coilfix.hardware.emulator.audio;

import org.jspecify.annotations.NullMarked;
