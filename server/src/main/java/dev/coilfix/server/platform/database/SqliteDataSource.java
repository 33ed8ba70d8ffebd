package dev.coilfix.server.platform.database;

import com.zaxxer.hikari.SQLExceptionOverride;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import java.util.Properties;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

/**
 * Opens a pool's connections to an SQLite file, and sees every failure on them. It gives each failure a root cause that
 * names the file, since the root cause is what responses, health and the log show.
 */
final class SqliteDataSource extends DriverManagerDataSource implements SQLExceptionOverride {
    private final SqliteFile file;

    SqliteDataSource(String url, Properties properties, SqliteFile file) {
        super(url, properties);
        this.file = file;
    }

    @java.lang.Override
    protected Connection getConnectionFromDriverManager(String url, Properties properties) throws SQLException {
        Optional<String> problem = file.accessProblem();
        if (problem.isPresent()) {
            throw new SQLException(problem.get());
        }
        try {
            return super.getConnectionFromDriverManager(url, properties);
        } catch (SQLException e) {
            throw explained(e);
        }
    }

    /**
     * After a lock timeout or a full disk, the driver can stay wrong about whether a transaction is open. So a
     * connection is discarded after any error.
     */
    @java.lang.Override
    public SQLExceptionOverride.Override adjudicate(SQLException failure) {
        explained(failure);
        return SQLExceptionOverride.Override.MUST_EVICT;
    }

    private SQLException explained(SQLException failure) {
        if (failure.getCause() == null) {
            failure.initCause(new SQLException(file.explain(failure), failure.getSQLState(), failure.getErrorCode()));
        }
        return failure;
    }
}
