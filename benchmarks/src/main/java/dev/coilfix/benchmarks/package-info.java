/** Speed against a peer on the same frames, and the plots for the docs. */
@NullMarked
package dev.coilfix.benchmarks;

import org.jspecify.annotations.NullMarked;
