/** What instruments produce. Nothing here knows of networks or estimators. */
@NullMarked
package dev.coilfix.core.measurement;

import org.jspecify.annotations.NullMarked;
