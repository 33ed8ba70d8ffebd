-- The servers that are running on this database. Only PostgreSQL needs it, since an SQLite database has a lock file.
CREATE TABLE server_lease (
    id VARCHAR(36) PRIMARY KEY,
    -- Empty for a standalone server.
    cluster_name TEXT NOT NULL,
    node TEXT NOT NULL,
    -- By the database's clock.
    renewed TIMESTAMP WITH TIME ZONE NOT NULL
);
