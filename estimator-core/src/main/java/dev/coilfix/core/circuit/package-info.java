/**
 * The electrical side of a coil: its impedance, its tuning, and what an analyser reads. Start with {@link CoilCircuit}.
 */
@NullMarked
package dev.coilfix.core.circuit;

import org.jspecify.annotations.NullMarked;
