/** Reading JSON and YAML with errors that name the line and the field, and the forms that all documents share. */
@NullMarked
package dev.coilfix.server.format;

import org.jspecify.annotations.NullMarked;
