package dev.coilfix.server.database;

import java.util.List;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Repository;

/** Remembers across restarts which deleted sites a store still holds data of, so that no new site inherits it. */
@Repository
public class Leftovers {
    private final JdbcClient jdbc;

    Leftovers(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    public void note(String store, String site) {
        jdbc.sql("INSERT INTO site_leftover (store, site) VALUES (?, ?) ON CONFLICT DO NOTHING")
                .params(store, site)
                .update();
    }

    public List<String> of(String store) {
        return jdbc.sql("SELECT site FROM site_leftover WHERE store = ?")
                .param(store)
                .query((row, index) -> row.getString(1))
                .list();
    }

    public void clear(String store, String site) {
        jdbc.sql("DELETE FROM site_leftover WHERE store = ? AND site = ?")
                .params(store, site)
                .update();
    }
}
