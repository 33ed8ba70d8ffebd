/** The Spring Boot application. Its features each have a package below this one. */
@NullMarked
package dev.coilfix.server;

import org.jspecify.annotations.NullMarked;
