/**
 * Drivers for the switches that connect a two-port analyser to one pair of subcoils at a time, one class per protocol.
 * Start with {@link Switch}, the interface, and {@link SwitchKind}, the list of models.
 */
@NullMarked
package dev.coilfix.hardware.relay;

import org.jspecify.annotations.NullMarked;
