package dev.coilfix.server.history;

import tools.jackson.databind.node.ObjectNode;

/** A stored pose or zone event as JSON, with its position in history. */
record HistoryRecord(HistoryCursor cursor, ObjectNode json) {}
