/**
 * Connections to SQLite or PostgreSQL, and batched writes to them. Start with {@link DatabaseLocation}, which creates
 * the connection pools. History and recordings have their own pool in {@link HistoryDatabase}, and are written through
 * a {@link BatchWriter}.
 */
@NullMarked
package dev.coilfix.server.platform.database;

import org.jspecify.annotations.NullMarked;
