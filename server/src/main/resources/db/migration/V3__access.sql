-- A revoked token's row stays, so that revoking the last one cannot open the server to everyone.
CREATE TABLE token (
    name VARCHAR(64) PRIMARY KEY,
    -- SHA-256 in hex. Null once it is revoked.
    hash VARCHAR(64),
    role VARCHAR(16) NOT NULL,
    -- Ids with spaces between them, or empty for all.
    sites TEXT NOT NULL,
    created VARCHAR(32) NOT NULL
);

-- It outlives its site, to say who deleted that.
CREATE TABLE site_change (
    site VARCHAR(64) NOT NULL,
    number BIGINT NOT NULL,
    time VARCHAR(32) NOT NULL,
    caller VARCHAR(64) NOT NULL,
    address VARCHAR(64) NOT NULL,
    request TEXT NOT NULL,
    PRIMARY KEY (site, number)
);
