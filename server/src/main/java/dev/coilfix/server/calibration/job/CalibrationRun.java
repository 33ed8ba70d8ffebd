package dev.coilfix.server.calibration.job;

import dev.coilfix.server.calibration.SiteCalibrationResult;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.frame.FrameReader;
import java.util.concurrent.CancellationException;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One execution of a job's calibration. Other threads can read its progress and stop it. */
final class CalibrationRun implements CalibrationJobActivity {
    private static final Logger LOG = LoggerFactory.getLogger(CalibrationRun.class);

    private volatile double progress;
    private volatile boolean stopped;

    /** Runs the calibration, and returns the job in its final state. If the run is stopped, that state is cancelled. */
    CalibrationJob calibrate(CalibrationJob job, Supplier<byte[]> frames) {
        try {
            return job.withResult(SiteCalibrationResult.of(
                    job.before(),
                    FrameReader.ofCalibration(job.before()).readAll(frames.get()),
                    job.distances(),
                    job.scope(),
                    this::onProgress));
        } catch (CancellationException e) {
            return job.withState(CalibrationJob.State.CANCELLED, null);
        } catch (InputException e) {
            return job.withState(CalibrationJob.State.REFUSED, e.getMessage());
        } catch (OutOfMemoryError e) {
            LOG.error("A calibration ran out of memory", e);
            return job.withState(
                    CalibrationJob.State.FAILED,
                    "the server ran out of memory: calibrate with fewer frames, or give it more heap");
        } catch (RuntimeException e) {
            LOG.error(
                    "Calibration {} of site {} failed",
                    job.key().id(),
                    job.key().site(),
                    e);
            return job.withState(CalibrationJob.State.FAILED, "the calibration failed: the server's log has the cause");
        }
    }

    private void onProgress(double fraction) {
        if (stopped) {
            throw new CancellationException();
        }
        progress = fraction;
    }

    @Override
    public double progress() {
        return progress;
    }

    @Override
    public void stop() {
        stopped = true;
    }
}
