-- Times are RFC 3339 in UTC, and documents are JSON in the form that the API returns.

CREATE TABLE site_version (
    site VARCHAR(64) NOT NULL REFERENCES site (id) ON DELETE CASCADE,
    number INTEGER NOT NULL,
    created VARCHAR(32) NOT NULL,
    cause VARCHAR(16) NOT NULL,
    -- The job that was applied or rolled back. It may have been deleted since.
    calibration VARCHAR(16),
    document TEXT NOT NULL,
    PRIMARY KEY (site, number)
);

CREATE TABLE calibration (
    site VARCHAR(64) NOT NULL REFERENCES site (id) ON DELETE CASCADE,
    id VARCHAR(16) NOT NULL,
    created VARCHAR(32) NOT NULL,
    state VARCHAR(16) NOT NULL,
    reason TEXT,
    -- Each as A,B,METRES, with spaces between them.
    distances TEXT NOT NULL,
    site_before TEXT NOT NULL,
    site_after TEXT,
    report TEXT,
    PRIMARY KEY (site, id)
);

-- One row for each upload or capture.
CREATE TABLE calibration_batch (
    site VARCHAR(64) NOT NULL,
    calibration VARCHAR(16) NOT NULL,
    number INTEGER NOT NULL,
    frame_count INTEGER NOT NULL,
    link_count INTEGER NOT NULL,
    -- JSON Lines.
    frames TEXT NOT NULL,
    PRIMARY KEY (site, calibration, number),
    FOREIGN KEY (site, calibration) REFERENCES calibration (site, id) ON DELETE CASCADE
);
