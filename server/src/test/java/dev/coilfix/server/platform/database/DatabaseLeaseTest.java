package dev.coilfix.server.platform.database;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.zaxxer.hikari.HikariDataSource;
import dev.coilfix.server.TestBackends;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.springframework.boot.health.contributor.Status;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.jdbc.core.JdbcTemplate;

/** Which servers may use one PostgreSQL database at the same time. */
@Tag("cluster")
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class DatabaseLeaseTest {
    private static DatabaseLocation database;
    private static HikariDataSource pool;
    private static JdbcTemplate sql;

    private final List<DatabaseLease> leases = new ArrayList<>();

    @BeforeAll
    static void makeADatabase() {
        StandardEnvironment settings = new StandardEnvironment();
        settings.getPropertySources()
                .addFirst(new MapPropertySource(
                        "test",
                        Map.of("spring.datasource.url", TestBackends.newPostgresDatabase(TestBackends.postgres()))));
        database = DatabaseLocation.of(settings);
        database.withConnection(migrated -> {});
        pool = database.pool("test", 4, true);
        sql = new JdbcTemplate(pool);
    }

    @AfterEach
    void stopServers() {
        leases.forEach(DatabaseLease::close);
        assertThat(nodes()).isEmpty();
    }

    @AfterAll
    static void disconnect() {
        pool.close();
    }

    private DatabaseLease start(String cluster, String node) {
        DatabaseLease lease = new DatabaseLease(database, pool, new LeaseHolder(cluster, node));
        leases.add(lease);
        lease.acquire();
        return lease;
    }

    private static List<String> nodes() {
        return sql.queryForList("SELECT node FROM server_lease", String.class);
    }

    @Test
    void onlyTheNodesOfOneClusterShareADatabase() {
        start("east", "a");
        start("east", "b");

        assertThatThrownBy(() -> start("west", "c")).hasMessageContaining("in use by the cluster \"east\" (node ");
        assertThat(nodes()).containsExactlyInAnyOrder("a", "b");
    }

    @Test
    void aStandaloneServerKeepsAClusterOut() {
        start("", "alone");

        assertThatThrownBy(() -> start("east", "a")).hasMessageContaining("in use by a standalone server (alone)");
    }

    @Test
    void aServerWaitsForTheLeaseOfACrashedOneToExpire() {
        sql.update("INSERT INTO server_lease VALUES ('1', 'east', 'crashed', clock_timestamp() - INTERVAL '5.7 s')");

        start("", "alone");

        assertThat(nodes()).containsExactly("alone");
    }

    @Test
    void aServerThatWasReplacedWhileOutOfReachIsDownUntilTheOtherStops() {
        DatabaseLease paused = start("", "paused");
        sql.update("UPDATE server_lease SET id = 'other', node = 'newer'");

        await().until(() -> paused.health().getStatus().equals(Status.DOWN));
        assertThat(paused.health().getDetails().toString()).contains("in use by a standalone server (newer)");
        sql.update("DELETE FROM server_lease");
        await().until(() -> paused.health().getStatus().equals(Status.UP));
        assertThat(nodes()).containsExactly("paused");
    }
}
