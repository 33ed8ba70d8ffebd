package dev.coilfix.server.calibration.job;

/** What a busy job is doing. It lives in memory only. */
interface CalibrationJobActivity {
    /** Returns the share that is done. */
    double progress();

    /** Returns how many frames it has gathered that are not stored yet. */
    default int unstoredFrameCount() {
        return 0;
    }

    /** Ends it soon. Whoever calls this sets the job's state. */
    void stop();
}
