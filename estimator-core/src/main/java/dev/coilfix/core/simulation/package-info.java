/** Made-up readings from known poses. It shares no formula with the estimators, so that it can test them. */
@NullMarked
package dev.coilfix.core.simulation;

import org.jspecify.annotations.NullMarked;
