package dev.coilfix.server.site;

import java.util.HashMap;
import java.util.Map;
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

    long framesReserved(String id) {
        return jdbc.sql("SELECT frames_reserved FROM site WHERE id = ?")
                .param(id)
                .query(Long.class)
                .single();
    }

    void reserveFrames(String id, long end) {
        jdbc.sql("UPDATE site SET frames_reserved = ? WHERE id = ? AND frames_reserved < ?")
                .params(end, id, end)
                .update();
    }
}
