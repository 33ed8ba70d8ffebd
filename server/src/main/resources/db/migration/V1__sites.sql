CREATE TABLE site (
    id VARCHAR(64) PRIMARY KEY,
    -- The site as JSON, in the form that the API returns.
    document TEXT NOT NULL,
    -- No frame of this site has had a number this high.
    frames_reserved BIGINT NOT NULL DEFAULT 0
);
