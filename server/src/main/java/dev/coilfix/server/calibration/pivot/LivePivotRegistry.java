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

/** The pivot calibrations that are listening to a site's frames. */
@Component
class LivePivotRegistry implements FrameObserver {
    private static final int MAX_AT_ONCE = 16;

    private final Map<PivotPoseCollector, String> sites = new ConcurrentHashMap<>();

    /** Feeds a calibration for some time, or until its client leaves. */
    Mono<PivotPoseCollector> listen(String site, PivotPoseCollector pivoting, Duration length) {
        if (sites.size() >= MAX_AT_ONCE) {
            throw new ResponseStatusException(
                    HttpStatus.TOO_MANY_REQUESTS,
                    MAX_AT_ONCE + " pivot calibrations are already listening: wait for one to end");
        }
        return Mono.delay(length, Schedulers.boundedElastic())
                .thenReturn(pivoting)
                .doFirst(() -> sites.put(pivoting, site))
                .doFinally(signal -> sites.remove(pivoting));
    }

    @Override
    public void onRefined(SolverInput input, Solution solution) {
        sites.forEach((pivoting, site) -> {
            if (site.equals(input.site())) {
                pivoting.addFrom(input, solution);
            }
        });
    }
}
