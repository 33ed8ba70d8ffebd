/**
 * Keeps each device connected and scanning on its own thread, and reports its state and statistics. Start with {@link
 * Poller}.
 */
@NullMarked
package dev.coilfix.hardware.poll;

import org.jspecify.annotations.NullMarked;
