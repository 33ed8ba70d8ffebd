-- Which optional models a job may learn. They are stored so that a job that is resumed after a restart keeps them.

ALTER TABLE calibration ADD COLUMN learns_environment BOOLEAN NOT NULL DEFAULT TRUE;
ALTER TABLE calibration ADD COLUMN learns_output_correction BOOLEAN NOT NULL DEFAULT TRUE;
