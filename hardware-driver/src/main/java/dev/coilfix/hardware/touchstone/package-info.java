/**
 * Reads Touchstone files of versions 1 and 2 at one frequency, and turns them into links. Start with {@link
 * Touchstone#read}, and then {@link TouchstoneImport}.
 */
@NullMarked
package dev.coilfix.hardware.touchstone;

import org.jspecify.annotations.NullMarked;
