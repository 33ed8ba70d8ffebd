package dev.coilfix.server.history;

import dev.coilfix.server.frame.FrameFingerprint;
import dev.coilfix.server.platform.database.HistoryDatabase;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/**
 * Keeps history from storing the poses of one frame twice, however long after the first time it is sent again. Only the
 * {@link HistoryRowWriter}'s thread filters.
 */
final class DuplicatePoseFilter {
    private static final int MAX_CACHED_AGENTS = 20_000;

    private final HistoryDatabase database;

    /** No stored pose of an agent is later than this time, so the poses of a live sender need no query. */
    private final Map<Long, Long> latestTimes = new ConcurrentHashMap<>();

    /** What tells one frame's pose of an agent from another's. */
    record PoseKey(long agentId, long timeUs, long fingerprint) {}

    DuplicatePoseFilter(HistoryDatabase database) {
        this.database = database;
    }

    /** Returns those of a batch's rows that are neither stored already nor repeat an earlier row of the batch. */
    <R> List<R> withoutDuplicates(List<R> rows, Function<R, PoseKey> keyOf) {
        if (latestTimes.size() > MAX_CACHED_AGENTS) {
            clearCache();
        }
        Map<Long, Set<Long>> timesToCheck = new HashMap<>();
        for (R row : rows) {
            PoseKey key = keyOf.apply(row);
            if (key.timeUs > latestTimes.computeIfAbsent(key.agentId, this::latestStoredTime)) {
                latestTimes.put(key.agentId, key.timeUs);
            } else {
                timesToCheck.computeIfAbsent(key.agentId, id -> new HashSet<>()).add(key.timeUs);
            }
        }
        if (timesToCheck.isEmpty()) {
            return rows;
        }
        Set<PoseKey> known = new HashSet<>();
        timesToCheck.forEach((agentId, times) -> known.addAll(storedKeys(agentId, times)));
        return rows.stream().filter(row -> isNew(keyOf.apply(row), known)).toList();
    }

    /** A stored row without a fingerprint is taken to come from the same frame if it has the same time. */
    private static boolean isNew(PoseKey key, Set<PoseKey> known) {
        return key.fingerprint == FrameFingerprint.UNKNOWN
                || (!known.contains(new PoseKey(key.agentId, key.timeUs, FrameFingerprint.UNKNOWN)) && known.add(key));
    }

    private long latestStoredTime(long agentId) {
        return database.client()
                .sql("SELECT time_us FROM history_pose WHERE agent_id = ? ORDER BY time_us DESC LIMIT 1")
                .param(agentId)
                .query(Long.class)
                .optional()
                .orElse(Long.MIN_VALUE);
    }

    private List<PoseKey> storedKeys(long agentId, Set<Long> times) {
        return database.client()
                .sql("SELECT time_us, fingerprint FROM history_pose WHERE agent_id = :agent AND time_us IN (:times)")
                .param("agent", agentId)
                .param("times", times)
                .query((row, index) -> new PoseKey(agentId, row.getLong(1), row.getLong(2)))
                .list();
    }

    /** Must be called when another node may have stored poses. Any thread may call it. */
    void clearCache() {
        latestTimes.clear();
    }
}
