package dev.coilfix.server.platform.database;

import java.util.List;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Repository;

/**
 * Records which deleted sites still have data in a store, such as history. The record survives a restart, so a new site
 * with the same id never inherits that data.
 */
@Repository
public class PendingDeletions {
    private final JdbcClient jdbc;

    PendingDeletions(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    public void add(String store, String site) {
        jdbc.sql("INSERT INTO site_leftover (store, site) VALUES (?, ?) ON CONFLICT DO NOTHING")
                .params(store, site)
                .update();
    }

    public boolean contains(String store, String site) {
        return jdbc.sql("SELECT 1 FROM site_leftover WHERE store = ? AND site = ?")
                .params(store, site)
                .query(Integer.class)
                .optional()
                .isPresent();
    }

    /**
     * Returns the ids of a store's pending deletions that no new site has reused. The data of a reused id is deleted by
     * the node that hosts the new site.
     */
    public List<String> siteIdsNotInUse(String store) {
        return jdbc.sql("SELECT site FROM site_leftover WHERE store = ? AND site NOT IN (SELECT id FROM site)")
                .param(store)
                .query((row, index) -> row.getString(1))
                .list();
    }

    public void remove(String store, String site) {
        jdbc.sql("DELETE FROM site_leftover WHERE store = ? AND site = ?")
                .params(store, site)
                .update();
    }
}
