package dev.coilfix.server.outside;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.platform.database.DatabaseLocation;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** A server whose PostgreSQL is behind pgbouncer in transaction mode. */
class PgBouncerIT extends OutsideToolTestBase {
    /** Starts a pgbouncer that gives each transaction another session than the one before. */
    private InetSocketAddress startPooler() throws IOException {
        String program = installed("/usr/sbin/pgbouncer");
        int port = TestBackends.freePort();
        InetSocketAddress postgres = TestBackends.postgres();
        Files.writeString(folder.resolve("pgbouncer.ini"), """
                [databases]
                * = host=%s port=%d user=postgres
                [pgbouncer]
                listen_addr = 127.0.0.1
                listen_port = %d
                unix_socket_dir =
                auth_type = any
                pool_mode = transaction
                default_pool_size = 4
                server_round_robin = 1
                ignore_startup_parameters = search_path
                """.formatted(
                        postgres.getAddress().getHostAddress(), postgres.getPort(), port));
        // pgbouncer refuses to run as root.
        start(program + (System.getProperty("user.name").equals("root") ? " -u nobody" : "") + " -q pgbouncer.ini");
        awaitPort(port);
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
    }

    private static DatabaseLocation atUrl(DatabaseLocation database, String url) {
        return new DatabaseLocation(url, database.user(), database.password(), false);
    }

    /** Repeats a query more often than the driver needs to prepare it, and returns how many statements it prepared. */
    private static int preparedStatements(DatabaseLocation database) {
        AtomicInteger count = new AtomicInteger();
        database.withConnection(jdbc -> {
            for (int i = 0; i < 10; i++) {
                count.set(jdbc.sql("SELECT COUNT(*) FROM pg_prepared_statements")
                        .query(Integer.class)
                        .single());
            }
        });
        return count.get();
    }

    @Test
    void everyRequestWorksAndASecondServerIsRefused() throws Exception {
        InetSocketAddress pooler = startPooler();
        String url = TestBackends.newPostgresDatabase(pooler);
        DatabaseLocation database;
        try (TestServer server = new TestServer("spring.datasource.url", url)) {
            api = server.api;
            database = server.context.getBean(DatabaseLocation.class);
            String site = api.newSite(Samples.site());
            String recording = api.post(site + "/recordings", "").header("Location");
            for (int i = 1; i <= 15; i++) {
                assertThat(api.put(site, Samples.site().put("name", "" + i)).status())
                        .isEqualTo(200);
                api.post(site + "/measurements?wait=refined", Samples.frame(3, i))
                        .poses();
                assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(i);
            }
            assertThat(api.get(recording + "/frames").body()).hasLineCount(15);

            assertThatThrownBy(() -> new TestServer("spring.datasource.url", url))
                    .hasStackTraceContaining("is in use by a standalone server");
            assertThat(preparedStatements(database)).isZero();
        }

        String direct = database.url()
                .replace(TestBackends.hostAndPort(pooler), TestBackends.hostAndPort(TestBackends.postgres()));
        assertThat(preparedStatements(atUrl(database, direct))).isPositive();
        assertThatThrownBy(() -> preparedStatements(atUrl(database, database.url() + "?currentSchema=mine")))
                .hasMessageContainingAll("the schema in use is public, not mine", "ALTER ROLE");
        assertThatThrownBy(() -> preparedStatements(atUrl(database, database.url() + "?options=-cwork_mem=1MB")))
                .hasMessageContainingAll("unsupported startup parameter", "ALTER ROLE");
        // The user's own setting wins, even where it cannot work.
        assertThatThrownBy(() -> preparedStatements(atUrl(database, database.url() + "?prepareThreshold=1")))
                .hasMessageContaining("prepared statement");
    }
}
