-- Which optional models a job may learn. They are stored so that a job that is resumed after a restart keeps them.

ALTER TABLE calibration ADD COLUMN learns_environment BOOLEAN NOT NULL DEFAULT TRUE;
ALTER TABLE calibration ADD COLUMN learns_output_correction BOOLEAN NOT NULL DEFAULT TRUE;

-- The ids of the only nodes that a job fits, with spaces between. It is empty if the job fits the whole site.
ALTER TABLE calibration ADD COLUMN only_nodes TEXT NOT NULL DEFAULT '';
