package dev.coilfix.server.calibration.pivot;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.calibration.PivotPoseCollector;
import dev.coilfix.server.pipeline.FrameObserver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Holds the pivot calibrations that are collecting live poses, and passes each the refined frames of its site. */
@Component
class LivePivotCalibrationRegistry implements FrameObserver {
    private static final int MAX_CONCURRENT = 16;

    private final Map<PivotPoseCollector, String> siteByCollector = new ConcurrentHashMap<>();

    /** Passes a site's refined frames to a collector for a set time, or until the client disconnects. */
    Mono<PivotPoseCollector> collect(String site, PivotPoseCollector collector, Duration duration) {
        if (siteByCollector.size() >= MAX_CONCURRENT) {
            throw new ResponseStatusException(
                    HttpStatus.TOO_MANY_REQUESTS,
                    MAX_CONCURRENT + " pivot calibrations are already collecting live frames: wait for one to end");
        }
        return Mono.delay(duration, Schedulers.boundedElastic())
                .thenReturn(collector)
                .doFirst(() -> siteByCollector.put(collector, site))
                .doFinally(signal -> siteByCollector.remove(collector));
    }

    @Override
    public void onRefined(SolverInput input, Solution solution) {
        siteByCollector.forEach((collector, site) -> {
            if (site.equals(input.site())) {
                collector.addFrom(input, solution);
            }
        });
    }
}
