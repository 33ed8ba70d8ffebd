/**
 * Drivers for vector network analysers, one class per protocol. Each reads S-parameters at one frequency and knows
 * nothing about coils. Start with {@link Analyser}, the interface, and {@link AnalyserKind}, the list of models.
 */
@NullMarked
package dev.coilfix.hardware.vna;

import org.jspecify.annotations.NullMarked;
