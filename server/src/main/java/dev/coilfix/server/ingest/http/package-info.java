/** The HTTP routes that take frames: measurements, Touchstone files, and solving a frame without publishing it. */
@NullMarked
package dev.coilfix.server.ingest.http;

import org.jspecify.annotations.NullMarked;
