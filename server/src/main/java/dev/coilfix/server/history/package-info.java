/**
 * Stores, queries and expires past poses and zone events. Start at {@code HistoryOutput} for writing, and at
 * {@code HistoryController} for reading. The subpackage {@code recording} stores raw frames.
 */
@NullMarked
package dev.coilfix.server.history;

import org.jspecify.annotations.NullMarked;
