package dev.coilfix.server.site;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Repository;

/** The sites in the database. Every write is one statement, and is on disk when it returns. */
@Repository
class SiteTable {
    private final JdbcClient jdbc;

    SiteTable(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    Map<String, Site> loadAll() {
        Map<String, Site> sites = new HashMap<>();
        jdbc.sql("SELECT id, document FROM site").query(row -> {
            sites.put(row.getString("id"), SiteReader.stored(row.getString("document")));
        });
        return sites;
    }

    void save(String id, String document) {
        jdbc.sql(
                        "INSERT INTO site (id, document) VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET document = excluded.document")
                .params(id, document)
                .update();
    }

    void delete(String id) {
        jdbc.sql("DELETE FROM site WHERE id = ?").param(id).update();
    }

    /** Reserves some frame numbers and returns the first, or nothing if the site is gone. */
    Optional<Long> reserveFrames(String id, long count) {
        return jdbc.sql("UPDATE site SET frames_reserved = frames_reserved + ? WHERE id = ? RETURNING frames_reserved")
                .params(count, id)
                .query(Long.class)
                .optional()
                .map(end -> end - count);
    }
}
