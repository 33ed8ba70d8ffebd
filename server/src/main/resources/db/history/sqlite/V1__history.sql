-- Times are Unix microseconds. Ids rise in the order of storing, which is the order of deleting too.

CREATE TABLE history_agent (
    id INTEGER PRIMARY KEY,
    -- Null once the site has been deleted, while the agent's poses are cleared away.
    site VARCHAR(64),
    agent VARCHAR(64) NOT NULL,
    UNIQUE (site, agent)
);

CREATE TABLE history_pose (
    id INTEGER PRIMARY KEY,
    stored_us BIGINT NOT NULL,
    agent_id BIGINT NOT NULL,
    time_us BIGINT NOT NULL,
    frame BIGINT NOT NULL,
    status VARCHAR(16) NOT NULL,
    links INTEGER NOT NULL,
    x DOUBLE PRECISION,
    y DOUBLE PRECISION,
    z DOUBLE PRECISION,
    qx DOUBLE PRECISION,
    qy DOUBLE PRECISION,
    qz DOUBLE PRECISION,
    qw DOUBLE PRECISION,
    position_error_m DOUBLE PRECISION,
    orientation_error_rad DOUBLE PRECISION,
    residual DOUBLE PRECISION,
    -- The lower triangle by rows, as 21 big-endian floats.
    covariance BLOB,
    -- The pose's other fields as a JSON object, if it has any.
    rest TEXT,
    UNIQUE (agent_id, time_us, frame)
);

CREATE TABLE history_event (
    id INTEGER PRIMARY KEY,
    stored_us BIGINT NOT NULL,
    site VARCHAR(64) NOT NULL,
    time_us BIGINT NOT NULL,
    frame BIGINT NOT NULL,
    agent VARCHAR(64) NOT NULL,
    zone VARCHAR(64) NOT NULL,
    event VARCHAR(8) NOT NULL,
    -- As JSON, in the form that the stream has.
    document TEXT NOT NULL,
    UNIQUE (site, time_us, frame, agent, zone, event)
);

CREATE TABLE recording (
    id VARCHAR(16) PRIMARY KEY,
    -- Null once it has been deleted, while its parts are cleared away.
    site VARCHAR(64),
    started VARCHAR(32) NOT NULL,
    frames BIGINT NOT NULL DEFAULT 0,
    dropped BIGINT NOT NULL DEFAULT 0,
    bytes BIGINT NOT NULL DEFAULT 0,
    reason TEXT
);

CREATE TABLE recording_part (
    recording VARCHAR(16) NOT NULL,
    -- The number of its first frame within the recording.
    number BIGINT NOT NULL,
    -- JSON Lines, deflated in zlib's format.
    frames BLOB NOT NULL,
    PRIMARY KEY (recording, number)
);

-- A file does not shrink when rows go, and counting them would take seconds, so each table's size is kept here.
CREATE TABLE history_size (
    name VARCHAR(32) PRIMARY KEY,
    bytes BIGINT NOT NULL
);
INSERT INTO history_size (name, bytes) VALUES ('history_pose', 0), ('history_event', 0);
