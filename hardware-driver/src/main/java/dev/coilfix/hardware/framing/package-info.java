/**
 * Splits an instrument's byte stream into replies, with a deadline and a size limit for each. Start with {@link Wire}.
 * {@link Lines}, {@link Shell} and {@link Packets} are the three framing styles.
 */
@NullMarked
package dev.coilfix.hardware.framing;

import org.jspecify.annotations.NullMarked;
