/**
 * Frames of readings, and their file formats: JSON, CSV and Touchstone. Start with {@link Frame}, and then
 * {@link FrameReader}, which parses and validates frames from requests and files.
 */
@NullMarked
package dev.coilfix.server.frame;

import org.jspecify.annotations.NullMarked;
