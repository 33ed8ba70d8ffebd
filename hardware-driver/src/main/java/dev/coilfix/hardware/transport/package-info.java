/**
 * Raw byte streams to instruments, over a serial port or TCP, with no knowledge of any protocol. Start with {@link
 * Endpoint}, which opens a {@link Transport}.
 */
@NullMarked
package dev.coilfix.hardware.transport;

import org.jspecify.annotations.NullMarked;
