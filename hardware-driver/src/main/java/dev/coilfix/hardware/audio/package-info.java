/**
 * Reads coils through an audio interface. Each transmitting subcoil plays its own tone, and a lock-in measures every
 * tone on every input against a looped-back reference. Start with {@link AudioFrameDecoder}.
 */
@NullMarked
package dev.coilfix.hardware.audio;

import org.jspecify.annotations.NullMarked;
