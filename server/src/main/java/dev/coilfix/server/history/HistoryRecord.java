package dev.coilfix.server.history;

import tools.jackson.databind.node.ObjectNode;

/** A stored pose or event. */
record HistoryRecord(HistoryCursor cursor, ObjectNode json) {}
