package dev.coilfix.server.cluster.state;

import dev.coilfix.server.pipeline.SilenceDetector;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * Estimates how long one agent may be silent before it is lost, from its frames in the poses topic. A node that has
 * read only a few of them would take a slow agent for lost, so until it has read enough it also trusts the host's
 * estimate.
 */
final class AgentTimeoutEstimator {
    private static final int ENOUGH_FRAMES = 8;

    private final SilenceDetector silence;
    private long frames;
    private Duration timeoutOfHost = Duration.ZERO;

    AgentTimeoutEstimator(long firstFrameMs) {
        silence = new SilenceDetector(TimeUnit.MILLISECONDS.toNanos(firstFrameMs));
    }

    void recordFrame(long timeMs) {
        silence.recordFrame(TimeUnit.MILLISECONDS.toNanos(timeMs));
        frames++;
    }

    void recordTimeoutOfHost(Duration timeout) {
        timeoutOfHost = timeout;
    }

    Duration timeout() {
        return Duration.ofNanos(
                Math.max(silence.adaptiveTimeoutNanos(), frames < ENOUGH_FRAMES ? timeoutOfHost.toNanos() : 0));
    }
}
