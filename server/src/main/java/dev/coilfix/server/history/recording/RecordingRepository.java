package dev.coilfix.server.history.recording;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.platform.database.BatchWriter;
import dev.coilfix.server.platform.database.HistoryDatabase;
import dev.coilfix.server.platform.database.PendingDeletions;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Repository;

/**
 * Stores recordings in the database, each as a series of compressed parts of JSON Lines. A recording is deleted in two
 * steps: its site is set to null at once, and {@link #deleteExpired} removes its rows later, a few at a time.
 */
@Repository
@EnableConfigurationProperties(RecordingSettings.class)
class RecordingRepository implements BatchWriter.Store<ActiveRecording.RecordedFrame> {
    private static final int LINKS_PER_PART = 300, PARTS_PER_STEP = 100;

    static final String STORE = "recordings";

    private final PendingDeletions pendingDeletions;
    private final HistoryDatabase database;
    private final RecordingSettings settings;

    /**
     * Deleted sites whose recordings are not yet marked as deleted. The marking is deferred because the history
     * database may be unavailable when the site is deleted.
     */
    private final Set<String> deletedSites = ConcurrentHashMap.newKeySet();

    /** The recordings of this process, by id, whose end is not yet stored. */
    private final Map<String, ActiveRecording> unfinished = new ConcurrentHashMap<>();

    record RecordingSummary(
            String id,
            String started,
            long frames,
            long dropped,
            long bytes,
            @Nullable String reason) {}

    /** Consecutive frames of a recording as JSON Lines, with the number of the first of them. */
    record RecordingPart(long number, String lines) {}

    RecordingRepository(HistoryDatabase database, RecordingSettings settings, PendingDeletions pendingDeletions) {
        this.pendingDeletions = pendingDeletions;
        deletedSites.addAll(pendingDeletions.siteIdsNotInUse(STORE));
        this.database = database;
        this.settings = settings;
    }

    /** Returns a message for the user if the recordings have reached their size limit, and otherwise empty. */
    Optional<String> sizeLimitMessage() {
        long used = database.client()
                .sql("SELECT COALESCE(SUM(bytes), 0) FROM recording WHERE site IS NOT NULL")
                .query(Long.class)
                .single();
        return used < settings.maxSize().toBytes()
                ? Optional.empty()
                : Optional.of("the recordings have reached their size limit of "
                        + settings.maxSize().toMegabytes() + " MB: delete some, or raise coilfix.recordings.max-size");
    }

    /**
     * Stores a new recording with the reason that it will have if it is interrupted, because a killed process cannot
     * store one. {@link #storeEndings} replaces that reason.
     */
    void insert(String site, ActiveRecording recording, String ifInterrupted) {
        markDeletedSites();
        database.jdbc()
                .update(
                        "INSERT INTO recording (id, site, started, reason) VALUES (?, ?, ?, ?)",
                        recording.id,
                        site,
                        TimeFormat.write(Instant.now()),
                        ifInterrupted);
        unfinished.put(recording.id, recording);
    }

    /** Stores how each recording ended that has ended since the last call. */
    void storeEndings() {
        for (ActiveRecording recording : List.copyOf(unfinished.values())) {
            if (!recording.isRunning()) {
                database.jdbc()
                        .update("UPDATE recording SET reason = ? WHERE id = ?", recording.reason(), recording.id);
                unfinished.remove(recording.id);
            }
        }
    }

    List<RecordingSummary> ofSite(String site) {
        markDeletedSites();
        // Copy before the query, because a recording's end may be stored just after its row has been read.
        Map<String, ActiveRecording> inMemory = new HashMap<>(unfinished);
        return database.client()
                .sql("SELECT * FROM recording WHERE site = ? ORDER BY started DESC")
                .param(site)
                .query((row, index) -> {
                    ActiveRecording active = inMemory.get(row.getString("id"));
                    return new RecordingSummary(
                            row.getString("id"),
                            row.getString("started"),
                            row.getLong("frames"),
                            row.getLong("dropped"),
                            row.getLong("bytes"),
                            active == null ? row.getString("reason") : active.reason());
                })
                .list();
    }

    void delete(String id) {
        database.jdbc().update("UPDATE recording SET site = NULL WHERE id = ?", id);
    }

    void addPendingDeletion(String site) {
        pendingDeletions.add(STORE, site);
    }

    /**
     * Schedules the deletion of the recordings of a deleted site with this id, if there was one, so that a new site
     * with the same id does not inherit them.
     */
    void schedulePendingDeletion(String site) {
        if (pendingDeletions.contains(STORE, site)) {
            deletedSites.add(site);
        }
    }

    private synchronized void markDeletedSites() {
        for (String site : List.copyOf(deletedSites)) {
            database.jdbc().update("UPDATE recording SET site = NULL WHERE site = ?", site);
            pendingDeletions.remove(STORE, site);
            deletedSites.remove(site);
        }
    }

    Optional<RecordingPart> partAfter(String id, long number) {
        return database.client()
                .sql(
                        "SELECT number, frames FROM recording_part WHERE recording = ? AND number > ? ORDER BY number LIMIT 1")
                .params(id, number)
                .query((row, index) ->
                        new RecordingPart(row.getLong(1), new String(ZlibCodec.decompress(row.getBytes(2)), UTF_8)))
                .optional();
    }

    @Override
    public int weightOf(ActiveRecording.RecordedFrame recorded) {
        return 1 + recorded.frame().readings().size();
    }

    @Override
    public void write(List<ActiveRecording.RecordedFrame> batch) {
        Map<ActiveRecording, List<ActiveRecording.RecordedFrame>> byRecording =
                batch.stream().collect(Collectors.groupingBy(ActiveRecording.RecordedFrame::recording));
        database.inTransaction(() -> byRecording.forEach(this::append));
        sizeLimitMessage().ifPresent(reason -> byRecording.keySet().forEach(recording -> recording.stop(reason)));
    }

    /**
     * Appends frames to a recording. A batch may be retried, so frames numbered below the stored count are skipped.
     * Nothing is appended to a deleted recording.
     */
    private void append(ActiveRecording recording, List<ActiveRecording.RecordedFrame> frames) {
        long stored = database.client()
                .sql("SELECT frames FROM recording WHERE id = ? AND site IS NOT NULL")
                .param(recording.id)
                .query(Long.class)
                .optional()
                .orElse(Long.MAX_VALUE);
        Deque<ActiveRecording.RecordedFrame> rest = frames.stream()
                .filter(recorded -> recorded.number() >= stored)
                .collect(Collectors.toCollection(ArrayDeque::new));
        while (!rest.isEmpty()) {
            long first = rest.element().number(), next = first;
            StringBuilder lines = new StringBuilder();
            for (int links = 0; links < LINKS_PER_PART && !rest.isEmpty(); next++) {
                links += weightOf(rest.element());
                lines.append(Json.toLine(FrameWriter.write(rest.remove().frame())))
                        .append('\n');
            }
            byte[] compressed = ZlibCodec.compress(lines.toString().getBytes(UTF_8));
            database.jdbc()
                    .update(
                            "INSERT INTO recording_part (recording, number, frames) VALUES (?, ?, ?)",
                            recording.id,
                            first,
                            compressed);
            database.jdbc()
                    .update(
                            "UPDATE recording SET frames = ?, dropped = ?, bytes = bytes + ? WHERE id = ?",
                            next,
                            recording.dropped.get(),
                            compressed.length,
                            recording.id);
        }
    }

    @Override
    public boolean deleteExpired() {
        storeEndings();
        markDeletedSites();
        JdbcTemplate jdbc = database.jdbc();
        List<String> deleted =
                jdbc.query("SELECT id FROM recording WHERE site IS NULL LIMIT 1", (row, index) -> row.getString(1));
        for (String id : deleted) {
            if (jdbc.update(
                            "DELETE FROM recording_part WHERE recording = ? AND number IN (SELECT number FROM recording_part WHERE recording = ? LIMIT ?)",
                            id,
                            id,
                            PARTS_PER_STEP)
                    < PARTS_PER_STEP) {
                jdbc.update("DELETE FROM recording WHERE id = ?", id);
            }
        }
        return !deleted.isEmpty();
    }
}
