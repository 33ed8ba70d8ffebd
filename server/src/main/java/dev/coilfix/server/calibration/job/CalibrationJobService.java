package dev.coilfix.server.calibration.job;

import dev.coilfix.core.calibration.Distance;
import dev.coilfix.core.calibration.Reference;
import dev.coilfix.server.calibration.DistanceFormat;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.platform.WorkerThreads;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteHostingEvent;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.EventListener;
import org.springframework.dao.DataAccessException;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Service;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.scheduler.Schedulers;

/**
 * Takes jobs through their states. Changes take turns and block until they are durable. Jobs run one at a time on one
 * thread, which leaves the other cores to live poses.
 */
@Service
class CalibrationJobService {
    private static final Logger LOG = LoggerFactory.getLogger(CalibrationJobService.class);
    private static final int MAX_WAITING = 32, MAX_PER_SITE = 100;
    private static final int MAX_LINKS = 200_000;

    private final CalibrationJobTable table;
    private final SiteRegistry sites;
    private final ActiveJobRegistry activities;

    // One more than may wait, for the job that was running when the server stopped.
    private final ThreadPoolExecutor worker =
            WorkerThreads.singleThreadExecutor("calibrate-", MAX_WAITING + 1, new ThreadPoolExecutor.AbortPolicy());

    CalibrationJobService(
            CalibrationJobTable table, SiteRegistry sites, ActiveJobRegistry activities, MeterRegistry registry) {
        this.table = table;
        this.sites = sites;
        this.activities = activities;
        Gauge.builder("coilfix.calibrations.waiting", () -> worker.getQueue().size())
                .description("Calibration jobs waiting to run")
                .register(registry);
    }

    /** A site's jobs run where its pipeline does. Their stored states say what a restart or another node must take up. */
    @EventListener
    void on(SiteHostingEvent hosting) {
        if (hosting.change() == SiteHostingEvent.Change.STARTED) {
            resume(hosting.id());
        } else if (hosting.site() == null) {
            suspend(key -> key.site().equals(hosting.id()), hosting.change() == SiteHostingEvent.Change.HANDED_OVER);
        }
    }

    private synchronized void suspend(Predicate<CalibrationJob.Key> which, boolean keepsCaptures) {
        for (CalibrationJob.Key key : activities.jobs().stream().filter(which).toList()) {
            try {
                if (keepsCaptures) {
                    keepCaptured(key);
                }
            } catch (DataAccessException e) {
                LOG.warn("The frames captured for calibration {} of site {} cannot be stored", key.id(), key.site(), e);
            }
            activities.stop(key);
        }
    }

    private synchronized void resume(String site) {
        for (CalibrationJob job : table.busy(site)) {
            if (job.state() == CalibrationJob.State.CAPTURING) {
                table.update(
                        job.in(
                                CalibrationJob.State.COLLECTING,
                                "the server stopped during a capture: capture again, or start the job with the frames that it has"));
            } else if (worker.getQueue().remainingCapacity() == 0 || worker.isShutdown()) {
                table.update(job.in(
                        CalibrationJob.State.FAILED,
                        "the node that ran it stopped, and the next had no room for it: start it again"));
            } else {
                enqueue(job);
            }
        }
    }

    CalibrationJob get(CalibrationJob.Key key) {
        sites.get(key.site());
        return table.find(key)
                .orElseThrow(() -> new ResponseStatusException(
                        HttpStatus.NOT_FOUND,
                        "site \"" + key.site() + "\" has no calibration \"" + key.id()
                                + "\": GET its calibrations to list them"));
    }

    /** Makes a job, and starts it if it is given frames. */
    synchronized CalibrationJob.Key open(String site, Site before, List<Distance> distances, List<Frame> frames) {
        CalibrationJob job = CalibrationJob.open(site, before, distances);
        checkRoom(job.key(), frames);
        checkQueue();
        if (table.count(site) >= MAX_PER_SITE) {
            throw InputException.overLimit(
                    "the site has its limit of " + MAX_PER_SITE + " calibration jobs: delete some");
        }
        table.insert(job);
        if (!frames.isEmpty()) {
            table.addFrames(job.key(), frames);
            enqueue(job);
        }
        return job.key();
    }

    synchronized void addFrames(CalibrationJob.Key key, List<Frame> frames) {
        store(idle(key), frames);
    }

    private void store(CalibrationJob job, List<Frame> frames) {
        checkRoom(job.key(), frames);
        table.addFrames(job.key(), frames);
        table.update(job.in(CalibrationJob.State.COLLECTING, null));
    }

    /**
     * Begins a capture. The result completes once its frames are stored, with a complaint if there were none to store.
     */
    synchronized CompletableFuture<Optional<String>> capture(
            CalibrationJob.Key key, Duration length, Map<String, Reference> references, boolean thenStart) {
        CalibrationJob job = idle(key);
        table.update(job.in(CalibrationJob.State.CAPTURING, null));
        LiveFrameCapture capture =
                new LiveFrameCapture(length, references, sites.get(key.site()).frameWindow());
        activities.begin(key, capture);
        return capture.ended.thenApplyAsync(
                timeIsUp -> finish(job, capture, thenStart), Schedulers.boundedElastic()::schedule);
    }

    private synchronized Optional<String> finish(CalibrationJob job, LiveFrameCapture capture, boolean thenStart) {
        if (!activities.end(job.key(), capture)) {
            return Optional.of("the capture was cut short");
        }
        Optional<String> complaint = capture.complaint();
        if (complaint.isPresent()) {
            table.update(job.in(
                    thenStart ? CalibrationJob.State.REFUSED : CalibrationJob.State.COLLECTING, complaint.get()));
            return complaint;
        }
        try {
            store(job, capture.result());
            if (thenStart) {
                checkQueue();
                enqueue(job);
            }
            return Optional.empty();
        } catch (ResponseStatusException e) {
            table.update(job.in(CalibrationJob.State.COLLECTING, e.getReason()));
            return Optional.ofNullable(e.getReason());
        }
    }

    /** Starts a job from the site as it now is, so that one refused for its site's sake can be run again. */
    synchronized void start(CalibrationJob.Key key, List<String> newDistances) {
        CalibrationJob job = idle(key);
        if (table.size(key).frames() == 0) {
            throw conflict("the job has no frames: POST some to its frames, or capture some, first");
        }
        checkQueue();
        Site site = sites.get(key.site());
        List<String> distances = newDistances.isEmpty()
                ? job.distances().stream().map(DistanceFormat::write).toList()
                : newDistances;
        enqueue(job.startingFrom(site, DistanceFormat.parse("distance", distances, site)));
    }

    private void enqueue(CalibrationJob job) {
        CalibrationRun run = new CalibrationRun();
        table.update(job.in(CalibrationJob.State.QUEUED, null));
        activities.begin(job.key(), run);
        worker.execute(() -> {
            if (markRunning(job, run)) {
                finish(run.calibrate(job, () -> table.frames(job.key())), run);
            }
        });
    }

    private synchronized boolean markRunning(CalibrationJob job, CalibrationRun run) {
        boolean wanted = activities.of(job.key()).equals(Optional.of(run));
        if (wanted) {
            table.update(job.in(CalibrationJob.State.RUNNING, null));
        }
        return wanted;
    }

    private synchronized void finish(CalibrationJob ended, CalibrationRun run) {
        if (activities.end(ended.key(), run)) {
            table.update(ended);
        }
    }

    synchronized void cancel(CalibrationJob.Key key) {
        CalibrationJob job = get(key);
        if (!job.state().isBusy()
                && job.state() != CalibrationJob.State.COLLECTING
                && job.state() != CalibrationJob.State.CANCELLED) {
            throw conflict("the job has already ended, and is " + ApiSpelling.of(job.state()));
        }
        keepCaptured(key);
        activities.stop(key);
        table.update(job.in(CalibrationJob.State.CANCELLED, null));
    }

    synchronized void delete(CalibrationJob.Key key) {
        get(key);
        activities.stop(key);
        table.delete(key);
    }

    /** Stops all work and leaves each job's stored state as it is, for the next start to resume. */
    @EventListener(ContextClosedEvent.class)
    synchronized void stop() {
        suspend(key -> true, true);
        worker.shutdown();
    }

    private void keepCaptured(CalibrationJob.Key key) {
        if (activities.of(key).orElse(null) instanceof LiveFrameCapture capture
                && capture.complaint().isEmpty()) {
            table.addFrames(key, capture.result());
        }
    }

    /**
     * Returns a job that may take frames or be started. One that is done stays as it is, since it may have been
     * applied.
     */
    private CalibrationJob idle(CalibrationJob.Key key) {
        CalibrationJob job = get(key);
        if (job.state().isBusy()) {
            throw conflict("the job is " + ApiSpelling.of(job.state()) + ": wait for it, or cancel it");
        }
        if (job.state() == CalibrationJob.State.DONE) {
            throw conflict("the job is done, and no longer changes: GET its frames to use them in a new one");
        }
        return job;
    }

    private void checkRoom(CalibrationJob.Key key, List<Frame> frames) {
        int links = table.size(key).links() + CalibrationJobTable.links(frames);
        if (links > MAX_LINKS) {
            throw new ResponseStatusException(
                    HttpStatus.CONTENT_TOO_LARGE,
                    "the job would have " + links + " links, but may have " + MAX_LINKS
                            + ": a few hundred varied frames are enough");
        }
    }

    private void checkQueue() {
        if (worker.getQueue().size() >= MAX_WAITING) {
            throw new ResponseStatusException(
                    HttpStatus.TOO_MANY_REQUESTS,
                    MAX_WAITING + " calibrations are already waiting to run: start this one later");
        }
    }

    static ResponseStatusException conflict(String detail) {
        return new ResponseStatusException(HttpStatus.CONFLICT, detail);
    }
}
