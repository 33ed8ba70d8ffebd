/** Connections to SQLite or PostgreSQL, and writing to them in batches. */
@NullMarked
package dev.coilfix.server.platform.database;

import org.jspecify.annotations.NullMarked;
