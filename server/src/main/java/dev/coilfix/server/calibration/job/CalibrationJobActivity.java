package dev.coilfix.server.calibration.job;

/**
 * The work in progress for a busy calibration job: either a capture of live frames or a calibration run. It exists only
 * in memory.
 */
interface CalibrationJobActivity {
    /** Returns the fraction of the work that is done, from 0 to 1. */
    double progress();

    /** Returns the number of frames that have been captured but not yet stored. */
    default int unstoredFrameCount() {
        return 0;
    }

    /** Asks the work to stop, without waiting for it. The caller is responsible for the job's new state. */
    void stop();
}
