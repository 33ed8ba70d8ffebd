/**
 * Turns an analyser's readings into links: it selects subcoil pairs, averages sweeps and applies corrections. Start
 * with {@link SwitchedPlan} for a two-port analyser with switches, or {@link MultiportPlan} for one with a port per
 * subcoil.
 */
@NullMarked
package dev.coilfix.hardware.scan;

import org.jspecify.annotations.NullMarked;
