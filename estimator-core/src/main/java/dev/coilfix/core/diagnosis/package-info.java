/**
 * Names the cause of a site's bad poses. {@link dev.coilfix.core.diagnosis.SiteDiagnoser} is the entry point.
 *
 * <p>Most causes are tested by undoing them: the readings or the network are changed as the cause would require, the
 * frames are solved again, and the cause is accepted if they then fit. {@code MisfitExplanation} has the order of these
 * checks, and {@code SampleFit} does the solving.
 */
@NullMarked
package dev.coilfix.core.diagnosis;

import org.jspecify.annotations.NullMarked;
