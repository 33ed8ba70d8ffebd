/**
 * The readings that instruments produce: see {@link dev.coilfix.core.measurement.Link}. Nothing here depends on
 * networks or estimators.
 */
@NullMarked
package dev.coilfix.core.measurement;

import org.jspecify.annotations.NullMarked;
