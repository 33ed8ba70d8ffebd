package dev.coilfix.server.cluster;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.pipeline.FrameObserver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.stereotype.Component;

/** Slows a server's refinement down, so that a test can act in the middle of an upload. */
@Component
@ConditionalOnBooleanProperty(SlowRefinementObserver.SETTING)
class SlowRefinementObserver implements FrameObserver {
    static final String SETTING = "test.slow-frames";

    @Override
    public void onRefined(SolverInput input, Solution solution) {
        LockSupport.parkNanos(Duration.ofMillis(100).toNanos());
    }
}
