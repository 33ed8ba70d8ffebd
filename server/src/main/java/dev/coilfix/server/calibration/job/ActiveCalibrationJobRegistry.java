package dev.coilfix.server.calibration.job;

import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.FrameObserver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.site.SiteHostingEvent;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/**
 * Holds the capture or run that is in progress for each busy calibration job, and passes live frames to the captures.
 */
@Component
class ActiveCalibrationJobRegistry implements FrameObserver {
    private final Map<CalibrationJob.Key, CalibrationJobActivity> byJob = new ConcurrentHashMap<>();

    private final Map<String, FrameCadence> cadenceBySite = new ConcurrentHashMap<>();

    /** Returns how long a capture should wait for a whole frame, judging by the site's latest frames. */
    Duration patience(String site) {
        return FrameCadence.patience(cadenceBySite.get(site));
    }

    @EventListener
    void on(SiteHostingEvent hosting) {
        if (hosting.site() == null) {
            cadenceBySite.remove(hosting.id());
        }
    }

    void begin(CalibrationJob.Key job, CalibrationJobActivity activity) {
        byJob.put(job, activity);
    }

    Optional<CalibrationJobActivity> find(CalibrationJob.Key job) {
        return Optional.ofNullable(byJob.get(job));
    }

    /**
     * Removes an activity that has finished. Returns false if it had been stopped already, in which case the caller
     * must not change the job's state.
     */
    boolean end(CalibrationJob.Key job, CalibrationJobActivity activity) {
        return byJob.remove(job, activity);
    }

    void stop(CalibrationJob.Key job) {
        Optional.ofNullable(byJob.remove(job)).ifPresent(CalibrationJobActivity::stop);
    }

    Set<CalibrationJob.Key> jobs() {
        return Set.copyOf(byJob.keySet());
    }

    @Override
    public void onFrame(Frame frame, SolverInput input) {
        cadenceBySite.compute(input.site(), (site, before) -> FrameCadence.after(before, frame));
        byJob.forEach((job, activity) -> {
            if (activity instanceof LiveFrameCapture capture && job.site().equals(input.site())) {
                capture.offer(frame);
            }
        });
    }
}
