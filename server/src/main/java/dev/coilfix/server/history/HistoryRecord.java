package dev.coilfix.server.history;

import tools.jackson.databind.node.ObjectNode;

/**
 * A stored pose or zone event as JSON, with its position in history.
 *
 * @param keepsSign whether its quaternion is returned as it was stored. That holds for rows from before fingerprints
 *     were stored, so that an upgrade does not change what users have exported
 */
record HistoryRecord(HistoryCursor cursor, ObjectNode json, boolean keepsSign) {}
