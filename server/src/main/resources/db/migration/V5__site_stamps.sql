-- With these, the nodes of a cluster find each other's changes, and never write over one.

-- Drawn at random when the site is made, to tell it from an earlier one with the same id.
ALTER TABLE site ADD COLUMN incarnation BIGINT NOT NULL DEFAULT 0;
ALTER TABLE site ADD COLUMN revision BIGINT NOT NULL DEFAULT 0;
