/**
 * Reading and writing JSON, YAML and CSV, and the formats that all documents share, such as ids, times and geometry.
 * Start with {@link DocumentParser} and {@link DocumentValue}, which read user input and give errors that name the line
 * and the field.
 */
@NullMarked
package dev.coilfix.server.format;

import org.jspecify.annotations.NullMarked;
