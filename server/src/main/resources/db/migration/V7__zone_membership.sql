-- The zones that each agent has entered and not yet left. An agent that is in none has no row.
CREATE TABLE zone_membership (
    site VARCHAR(64) NOT NULL REFERENCES site (id) ON DELETE CASCADE,
    agent VARCHAR(64) NOT NULL,
    -- As JSON: the ids of the zones, and the frame, time and position of the agent's last zone event.
    document TEXT NOT NULL,
    PRIMARY KEY (site, agent)
);

CREATE TABLE zone_checkpoint (
    site VARCHAR(64) PRIMARY KEY REFERENCES site (id) ON DELETE CASCADE,
    -- A JSON list of the site's last zone events, which history may not have stored yet. It is null for a site that is
    -- older than this table, whose membership has yet to be read from the events in history.
    recent_events TEXT
);

INSERT INTO zone_checkpoint (site)
SELECT id FROM site
WHERE document LIKE '%"zones"%' AND id NOT IN (SELECT site FROM site_leftover WHERE store = 'history');
