package dev.coilfix.server.history;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.platform.database.HistoryDatabase;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.Optional;
import org.springframework.stereotype.Repository;
import tools.jackson.databind.node.ObjectNode;

/**
 * The SQL queries that read stored poses and zone events. Each scans an index from a known position, so its duration
 * does not grow with the table.
 */
@Repository
class HistoryQueries {
    private static final String OF_AGENT =
            " FROM history_pose WHERE agent_id = (SELECT id FROM history_agent WHERE site = ? AND agent = ?)";

    private final HistoryDatabase database;

    record AgentTimeSpan(String agent, long fromUs, long toUs) {}

    HistoryQueries(HistoryDatabase database) {
        this.database = database;
    }

    /**
     * Returns up to {@code limit} of an agent's poses from the start of a range, downsampled if the range asks for it.
     */
    List<HistoryRecord> poses(String site, String agent, HistoryRange range, int limit) {
        if (range.intervalUs() == 0) {
            return consecutive(site, agent, range, limit);
        }
        List<HistoryRecord> thinned = new ArrayList<>();
        for (HistoryRange rest = range; thinned.size() < limit; ) {
            List<HistoryRecord> first = consecutive(site, agent, rest, 1);
            if (first.isEmpty()) {
                break;
            }
            thinned.addAll(first);
            rest = rest.after(first.get(0).cursor());
        }
        return thinned;
    }

    private List<HistoryRecord> consecutive(String site, String agent, HistoryRange range, int limit) {
        return database.jdbc()
                .query(
                        "SELECT " + PoseRowMapper.COLUMNS + OF_AGENT
                                + " AND (time_us, frame) >= (?, ?) AND time_us <= ? ORDER BY time_us, frame LIMIT ?",
                        (row, index) -> PoseRowMapper.read(site, agent, row),
                        site,
                        agent,
                        range.from().timeUs(),
                        range.from().frame(),
                        range.toUs(),
                        limit);
    }

    /**
     * Returns the cursors of an agent's stored poses within the span of times and frame numbers of the given cursors.
     */
    List<HistoryCursor> storedCursorsAround(String site, String agent, Collection<HistoryCursor> cursors) {
        LongSummaryStatistics times =
                cursors.stream().mapToLong(HistoryCursor::timeUs).summaryStatistics();
        LongSummaryStatistics frames =
                cursors.stream().mapToLong(HistoryCursor::frame).summaryStatistics();
        return database.client()
                .sql("SELECT time_us, frame" + OF_AGENT + " AND time_us BETWEEN ? AND ? AND frame BETWEEN ? AND ?")
                .params(site, agent, times.getMin(), times.getMax(), frames.getMin(), frames.getMax())
                .query((row, index) -> new HistoryCursor(row.getLong(1), row.getLong(2)))
                .list();
    }

    Optional<HistoryRecord> lastPose(String site, String agent, long untilUs) {
        return database
                .jdbc()
                .query(
                        "SELECT " + PoseRowMapper.COLUMNS + OF_AGENT
                                + " AND time_us <= ? ORDER BY time_us DESC, frame DESC LIMIT 1",
                        (row, index) -> PoseRowMapper.read(site, agent, row),
                        site,
                        agent,
                        untilUs)
                .stream()
                .findFirst();
    }

    /**
     * Returns the times of the first and last stored pose of up to {@code limit} agents, the most recent agent first.
     */
    List<AgentTimeSpan> timeSpans(String site, int limit) {
        return database.jdbc()
                .query(
                        """
                SELECT * FROM (
                  SELECT agent,
                    (SELECT MIN(time_us) FROM history_pose WHERE agent_id = history_agent.id) AS from_us,
                    (SELECT MAX(time_us) FROM history_pose WHERE agent_id = history_agent.id) AS to_us
                  FROM history_agent WHERE site = ?) spans
                WHERE to_us IS NOT NULL ORDER BY to_us DESC, agent LIMIT ?""",
                        (row, index) -> new AgentTimeSpan(row.getString(1), row.getLong(2), row.getLong(3)),
                        site,
                        limit);
    }

    /**
     * Returns the time of the newest stored pose of up to {@code limit} agents. Poses without a fingerprint do not
     * count, because the release that stored them let old frames be replayed after a restart.
     */
    Map<String, Instant> newestTimes(String site, int limit) {
        Map<String, Instant> times = new HashMap<>();
        database.client().sql("""
        SELECT agent, time_us FROM history_agent JOIN history_pose ON history_pose.id =
            (SELECT id FROM history_pose WHERE agent_id = history_agent.id ORDER BY time_us DESC LIMIT 1)
        WHERE site = ? AND fingerprint IS NOT NULL ORDER BY time_us DESC LIMIT ?""").params(site, limit).query(row -> {
            times.put(row.getString(1), new HistoryCursor(row.getLong(2), 0).time());
        });
        return times;
    }

    /**
     * Returns the first {@code limit} zone events of a range, and any further ones of the last event's frame. A cursor
     * cannot point into a frame, so a frame's events must stay on one page.
     */
    List<HistoryRecord> events(String site, HistoryRange range, int limit) {
        String inRange =
                " FROM history_event WHERE site = :site AND (time_us, frame) >= (:time, :frame) AND time_us <= :to";
        Map<String, Object> values = Map.of(
                "site",
                site,
                "time",
                range.from().timeUs(),
                "frame",
                range.from().frame(),
                "to",
                range.toUs(),
                "skip",
                limit - 1);
        HistoryCursor last = database.client()
                .sql("SELECT time_us, frame" + inRange + " ORDER BY time_us, frame LIMIT 1 OFFSET :skip")
                .params(values)
                .query((row, index) -> new HistoryCursor(row.getLong(1), row.getLong(2)))
                .optional()
                .orElse(new HistoryCursor(range.toUs(), Long.MAX_VALUE));
        return database.client()
                .sql("SELECT time_us, frame, document" + inRange
                        + " AND (time_us, frame) <= (:lastTime, :lastFrame) ORDER BY time_us, frame, id")
                .params(values)
                .params(Map.of("lastTime", last.timeUs(), "lastFrame", last.frame()))
                .query((row, index) -> new HistoryRecord(
                        new HistoryCursor(row.getLong(1), row.getLong(2)),
                        (ObjectNode) Json.parseTrusted(row.getString(3)),
                        true))
                .list();
    }
}
