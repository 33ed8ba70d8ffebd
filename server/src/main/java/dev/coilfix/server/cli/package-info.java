/**
 * The command line, built with picocli. Start with {@link Coilfix}, which lists the commands. Each command is one
 * class. Only {@code serve} and {@code demo} start Spring.
 */
@NullMarked
package dev.coilfix.server.cli;

import org.jspecify.annotations.NullMarked;
