package dev.coilfix.server.output.zone;

import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.format.pose.AgentPosition;
import dev.coilfix.server.format.pose.ZoneEvent;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Repository;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Reads and writes zone membership in the main database, so that it depends on neither history nor its retention. The
 * database deletes a site's rows with the site.
 */
@Repository
class ZoneMembershipRepository {
    private static final Logger LOG = LoggerFactory.getLogger(ZoneMembershipRepository.class);

    private final JdbcTemplate jdbc;
    private final ZoneEntryHistory archive;

    /**
     * What is stored of a site.
     *
     * @param recentEvents its last events, which history may lack if the server was killed
     * @param imported whether the membership was worked out from history, and so has no rows yet
     */
    record StoredZones(ZoneMembership membership, List<ZoneEvent> recentEvents, boolean imported) {}

    /**
     * What is to be written of a site.
     *
     * @param agents the agents whose rows are out of date, unless {@code replacesAll} is set
     */
    record ZoneUpdate(
            String site,
            long incarnation,
            ZoneMembership membership,
            Collection<String> agents,
            boolean replacesAll,
            List<ZoneEvent> recentEvents) {}

    ZoneMembershipRepository(JdbcTemplate jdbc, ZoneEntryHistory archive) {
        this.jdbc = jdbc;
        this.archive = archive;
    }

    StoredZones load(String site) {
        ZoneMembership membership = new ZoneMembership();
        List<Optional<String>> checkpoint = jdbc.query(
                "SELECT recent_events FROM zone_checkpoint WHERE site = ?",
                (row, index) -> Optional.ofNullable(row.getString(1)),
                site);
        if (checkpoint.isEmpty()) {
            return new StoredZones(membership, List.of(), false);
        }
        if (checkpoint.get(0).isEmpty()) {
            importFromHistory(site, membership);
            return new StoredZones(membership, List.of(), true);
        }
        jdbc.query(
                "SELECT agent, document FROM zone_membership WHERE site = ? ORDER BY agent",
                row -> {
                    readEntries(site, row.getString(1), Json.parseTrusted(row.getString(2)), membership);
                },
                site);
        List<ZoneEvent> recent = Json.parseTrusted(checkpoint.get(0).orElseThrow())
                .valueStream()
                .map(ZoneEvent::read)
                .toList();
        return new StoredZones(membership, recent, false);
    }

    private void importFromHistory(String site, ZoneMembership into) {
        try {
            archive.forEachOpenEntry(site, ZoneOccupancy.MAX_MEMBERSHIPS, into::apply);
        } catch (RuntimeException e) {
            // The server must start while history is unavailable.
            LOG.warn(
                    "History cannot be read, so the agents of site {} will enter their zones again: {}",
                    site,
                    e.toString());
        }
    }

    private static void readEntries(String site, String agent, JsonNode json, ZoneMembership into) {
        AgentPosition where = new AgentPosition(
                site,
                agent,
                json.required("frame").asLong(),
                Instant.parse(json.required("time").asString()),
                GeometryJson.storedPosition(json));
        json.required("zones").forEach(zone -> into.apply(new ZoneEvent(zone.asString(), null, true, where)));
    }

    private static String toDocument(List<ZoneEvent> entries) {
        AgentPosition where = entries.get(0).where();
        ObjectNode json = Json.object()
                .put("frame", where.frame())
                .put("time", TimeFormat.write(where.time()))
                .set("position", GeometryJson.write(where.position()));
        ArrayNode zones = json.putArray("zones");
        entries.forEach(entry -> zones.add(entry.zone()));
        return Json.toLine(json);
    }

    /** Writes an update in the caller's transaction, unless its site has been deleted, or deleted and made again. */
    void save(ZoneUpdate update) {
        String site = update.site;
        ArrayNode recent = Json.object().arrayNode();
        update.recentEvents.forEach(event -> recent.add(event.toJson()));
        String saveCheckpoint = """
                INSERT INTO zone_checkpoint (site, recent_events)
                SELECT id, ? FROM site WHERE id = ? AND incarnation = ?
                ON CONFLICT (site) DO UPDATE SET recent_events = excluded.recent_events""";
        if (jdbc.update(saveCheckpoint, Json.toLine(recent), site, update.incarnation) == 0) {
            return;
        }
        if (update.replacesAll) {
            jdbc.update("DELETE FROM zone_membership WHERE site = ?", site);
        } else {
            jdbc.batchUpdate(
                    "DELETE FROM zone_membership WHERE site = ? AND agent = ?",
                    update.agents.stream()
                            .map(agent -> new Object[] {site, agent})
                            .toList());
        }
        jdbc.batchUpdate(
                "INSERT INTO zone_membership (site, agent, document) VALUES (?, ?, ?)",
                (update.replacesAll ? update.membership.agents() : update.agents)
                        .stream()
                                .map(update.membership::entriesOf)
                                .filter(entries -> !entries.isEmpty())
                                .map(entries -> new Object[] {
                                    site, entries.get(0).where().agent(), toDocument(entries)
                                })
                                .toList());
    }
}
