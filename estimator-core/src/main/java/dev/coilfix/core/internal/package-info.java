/** What estimation and calibration share. It is public only for their sake, and may change in any release. */
@NullMarked
package dev.coilfix.core.internal;

import org.jspecify.annotations.NullMarked;
