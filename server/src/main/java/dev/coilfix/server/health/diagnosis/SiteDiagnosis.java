package dev.coilfix.server.health.diagnosis;

import dev.coilfix.core.diagnosis.FrameSample;
import dev.coilfix.core.diagnosis.NetworkDiagnosis;
import dev.coilfix.core.diagnosis.SiteDiagnoser;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The diagnosis of one site under one version of it. The pipeline only leaves samples here. They are diagnosed when
 * someone asks, so a site that nobody watches costs nothing more.
 */
final class SiteDiagnosis {
    /**
     * After a diagnosis, its result is reused for this many times its duration, so that polling cannot occupy a core.
     */
    private static final int PAUSE_PER_DURATION = 9;

    /** The limit on that pause. The first diagnosis of a process is slow, and must not stay up for long. */
    private static final long MAX_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(3);

    private final SiteDiagnoser diagnoser;
    private final RecentFrameSamples<FrameSample> samples = new RecentFrameSamples<>();

    private final Lock diagnosing = new ReentrantLock();
    private volatile @Nullable Result latest;
    private List<FrameSample> diagnosed = List.of();
    private long pauseEndNanos;

    /** A diagnosis, the number of frames that it is from, and when it was made. */
    record Result(NetworkDiagnosis diagnosis, int frames, Instant checked) {}

    SiteDiagnosis(Network network) {
        diagnoser = new SiteDiagnoser(network);
    }

    void add(List<Link> links, Solution solution) {
        FrameSample sample = diagnoser.sample(links, solution);
        // The samples have a lock of their own, so that the pipeline never waits for a diagnosis.
        synchronized (samples) {
            samples.add(sample, System.nanoTime());
        }
    }

    /** While one request makes a new diagnosis, the others get the last one, so that they do not tie up threads. */
    Result current() {
        if (!diagnosing.tryLock()) {
            Result last = latest;
            if (last != null && last.frames() > 0) {
                return last;
            }
            diagnosing.lock();
        }
        try {
            return renewIfDue();
        } finally {
            diagnosing.unlock();
        }
    }

    private Result renewIfDue() {
        long startNanos = System.nanoTime();
        List<FrameSample> recent;
        synchronized (samples) {
            recent = samples.at(startNanos);
        }
        if (latest == null || (!recent.equals(diagnosed) && (diagnosed.isEmpty() || startNanos - pauseEndNanos >= 0))) {
            latest = new Result(diagnoser.diagnose(recent), recent.size(), Instant.now());
            diagnosed = recent;
            long endNanos = System.nanoTime();
            pauseEndNanos = endNanos + Math.min(MAX_PAUSE_NANOS, PAUSE_PER_DURATION * (endNanos - startNanos));
        }
        return latest;
    }
}
