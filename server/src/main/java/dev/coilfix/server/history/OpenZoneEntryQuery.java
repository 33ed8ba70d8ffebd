package dev.coilfix.server.history;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.zone.ZoneEntryHistory;
import dev.coilfix.server.platform.database.HistoryDatabase;
import java.util.function.Consumer;
import org.springframework.stereotype.Repository;

/** Finds the zone entries in history that have no later exit. */
@Repository
class OpenZoneEntryQuery implements ZoneEntryHistory {
    private final HistoryDatabase database;
    private final HistorySettings settings;

    OpenZoneEntryQuery(HistoryDatabase database, HistorySettings settings) {
        this.database = database;
        this.settings = settings;
    }

    /** With history off, the stored events may be long out of date, so none are used. */
    @Override
    public void forEachOpenEntry(String site, int limit, Consumer<ZoneEvent> action) {
        if (settings.enabled()) {
            database.client().sql("""
                    SELECT document FROM (
                      SELECT id, document FROM history_event
                      WHERE event = 'enter'
                        AND id IN (SELECT MAX(id) FROM history_event WHERE site = ? GROUP BY agent, zone)
                      ORDER BY id DESC LIMIT ?) newest
                    ORDER BY id""").params(site, limit).query(row -> {
                action.accept(ZoneEvent.read(Json.parseTrusted(row.getString(1))));
            });
        }
    }
}
