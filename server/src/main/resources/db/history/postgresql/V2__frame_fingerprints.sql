-- A hash of the time and readings of the pose's frame, so that a frame that is sent again is stored once.
-- Null and 0 both mean that it is unknown.
ALTER TABLE history_pose ADD COLUMN fingerprint BIGINT;
