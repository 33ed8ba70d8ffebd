package dev.coilfix.server.platform.database;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Objects;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;
import org.postgresql.PGConnection;
import org.postgresql.PGProperty;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.support.JdbcUtils;

/**
 * Opens a pool's connections to PostgreSQL, and adapts each to a pooler such as pgbouncer if it finds one. In
 * transaction mode a pooler moves a connection from session to session, so statements must not be prepared on the
 * server. A direct connection keeps preparing them, which stores history faster.
 */
final class PostgresDataSource extends DriverManagerDataSource {
    private static final String SESSION_SETTINGS_ADVICE =
            "A pooler such as pgbouncer does not pass on the URL's currentSchema or options. Remove them, and set them"
                    + " for the user, as in ALTER ROLE coilfix SET search_path = myschema";

    private final Properties fromUrl;

    PostgresDataSource(String url, Properties properties) {
        super(url, properties);
        fromUrl = Objects.requireNonNullElseGet(Driver.parseURL(url, null), Properties::new);
    }

    @Override
    protected Connection getConnectionFromDriverManager(String url, Properties properties) throws SQLException {
        Connection connection = null;
        try {
            connection = super.getConnectionFromDriverManager(url, properties);
            adaptToPooler(connection);
            return connection;
        } catch (SQLException e) {
            JdbcUtils.closeConnection(connection);
            throw String.valueOf(e.getMessage()).contains("unsupported startup parameter")
                    ? new SQLException(e.getMessage() + ". " + SESSION_SETTINGS_ADVICE, e.getSQLState())
                    : e;
        }
    }

    private void adaptToPooler(Connection connection) throws SQLException {
        PGConnection driver = connection.unwrap(PGConnection.class);
        try (Statement statement = connection.createStatement();
                ResultSet session = statement.executeQuery("SELECT pg_backend_pid(), current_schema()")) {
            // A pooler cannot know which session will serve a client, so it announces a process id of its own making.
            if (session.next() && session.getInt(1) != driver.getBackendPID()) {
                requireWantedSchema(session.getString(2));
                if (!PGProperty.PREPARE_THRESHOLD.isPresent(fromUrl)) {
                    driver.setPrepareThreshold(0);
                }
            }
        }
    }

    /** A pooler can be set to ignore currentSchema. The server would then start on other tables, without its tokens. */
    private void requireWantedSchema(@Nullable String actual) throws SQLException {
        String wanted = PGProperty.CURRENT_SCHEMA.getOrNull(fromUrl);
        if (wanted != null
                && Arrays.stream(wanted.split(",", -1))
                        .noneMatch(name -> name.strip().replace("\"", "").equalsIgnoreCase(actual))) {
            throw new SQLException(
                    "the schema in use is " + actual + ", not " + wanted + ". " + SESSION_SETTINGS_ADVICE);
        }
    }
}
