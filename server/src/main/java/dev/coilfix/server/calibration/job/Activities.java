package dev.coilfix.server.calibration.job;

import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.FrameObserver;
import dev.coilfix.server.pipeline.solve.Scene;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.stereotype.Component;

/** What each busy job is doing. It also hands the live frames to the captures among them. */
@Component
class Activities implements FrameObserver {
    private final Map<Job.Key, Activity> byJob = new ConcurrentHashMap<>();

    void begin(Job.Key job, Activity activity) {
        byJob.put(job, activity);
    }

    Optional<Activity> of(Job.Key job) {
        return Optional.ofNullable(byJob.get(job));
    }

    /** Ends an activity, and says whether it still spoke for its job: a cancelled one does not. */
    boolean end(Job.Key job, Activity activity) {
        return byJob.remove(job, activity);
    }

    void stop(Job.Key job) {
        Optional.ofNullable(byJob.remove(job)).ifPresent(Activity::stop);
    }

    Set<Job.Key> jobs() {
        return Set.copyOf(byJob.keySet());
    }

    @Override
    public void observe(Frame frame, Scene scene) {
        byJob.forEach((job, activity) -> {
            if (activity instanceof Capture capture && job.site().equals(scene.site())) {
                capture.offer(frame);
            }
        });
    }
}
