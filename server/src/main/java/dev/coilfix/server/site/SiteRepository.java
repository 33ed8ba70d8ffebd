package dev.coilfix.server.site;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Repository;

/**
 * Stores the sites in the database. Every write is one statement, and is on disk when it returns. Writes use optimistic
 * locking: each gives the {@link RevisionStamp} that it expects, and fails if another node of a cluster has changed the
 * site first.
 */
@Repository
class SiteRepository {
    private final JdbcClient jdbc;

    /**
     * Identifies one stored state of a site. The incarnation is chosen at random when the site is created, so it
     * differs from that of a deleted site with the same id. The revision counts the updates since then.
     */
    record RevisionStamp(long incarnation, long revision) {}

    record Row(Site site, RevisionStamp stamp) {}

    SiteRepository(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    Map<String, RevisionStamp> stamps() {
        Map<String, RevisionStamp> stamps = new HashMap<>();
        jdbc.sql("SELECT id, incarnation, revision FROM site").query(row -> {
            stamps.put(row.getString("id"), stamp(row));
        });
        return stamps;
    }

    /** Says whether a site's stored stamp equals the given one. With null, it says whether the site does not exist. */
    boolean hasStamp(String id, @Nullable RevisionStamp stamp) {
        return jdbc.sql("SELECT incarnation, revision FROM site WHERE id = ?")
                .param(id)
                .query((row, index) -> stamp(row))
                .optional()
                .equals(Optional.ofNullable(stamp));
    }

    Optional<Row> load(String id) {
        return jdbc.sql("SELECT document, incarnation, revision FROM site WHERE id = ?")
                .param(id)
                .query((row, index) -> new Row(SiteReader.readStored(row.getString("document")), stamp(row)))
                .optional();
    }

    private static RevisionStamp stamp(ResultSet row) throws SQLException {
        return new RevisionStamp(row.getLong("incarnation"), row.getLong("revision"));
    }

    RevisionStamp insert(String id, Site site) {
        RevisionStamp first = new RevisionStamp(ThreadLocalRandom.current().nextLong(Long.MAX_VALUE), 0);
        writeOneRow(
                "INSERT INTO site (id, document, incarnation) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
                id,
                SiteWriter.writeStored(site),
                first.incarnation);
        return first;
    }

    RevisionStamp update(String id, RevisionStamp expected, Site site) {
        writeOneRow(
                "UPDATE site SET document = ?, revision = revision + 1 WHERE id = ? AND incarnation = ? AND revision = ?",
                SiteWriter.writeStored(site),
                id,
                expected.incarnation,
                expected.revision);
        return new RevisionStamp(expected.incarnation, expected.revision + 1);
    }

    void delete(String id, RevisionStamp expected) {
        writeOneRow(
                "DELETE FROM site WHERE id = ? AND incarnation = ? AND revision = ?",
                id,
                expected.incarnation,
                expected.revision);
    }

    private void writeOneRow(String sql, Object... values) {
        if (jdbc.sql(sql).params(values).update() == 0) {
            throw new OptimisticLockingFailureException("another node has changed the site");
        }
    }

    long framesReserved(String id) {
        return jdbc.sql("SELECT frames_reserved FROM site WHERE id = ?")
                .param(id)
                .query(Long.class)
                .optional()
                .orElse(0L);
    }

    void reserveFrames(String id, long end) {
        jdbc.sql("UPDATE site SET frames_reserved = ? WHERE id = ? AND frames_reserved < ?")
                .params(end, id, end)
                .update();
    }
}
