/** The command line. Only {@code serve} and {@code demo} start Spring. */
@NullMarked
package dev.coilfix.server.cli;

import org.jspecify.annotations.NullMarked;
