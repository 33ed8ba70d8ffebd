-- Deleted sites that history or the recordings have yet to hear of, since their database may be away just then.
CREATE TABLE site_leftover (
    store VARCHAR(16) NOT NULL,
    site VARCHAR(64) NOT NULL,
    PRIMARY KEY (store, site)
);
