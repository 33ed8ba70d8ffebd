/**
 * Benchmarks of the solver, drivers, server, cluster and web page, and the charts for the docs. Start with the script
 * {@code benchmarks/run}, which lists them and names each one's main class.
 */
@NullMarked
package dev.coilfix.benchmarks;

import org.jspecify.annotations.NullMarked;
