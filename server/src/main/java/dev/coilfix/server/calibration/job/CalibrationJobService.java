package dev.coilfix.server.calibration.job;

import dev.coilfix.core.calibration.Distance;
import dev.coilfix.core.calibration.Reference;
import dev.coilfix.server.calibration.AnchorDistanceFormat;
import dev.coilfix.server.calibration.CalibrationScope;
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
import java.util.function.UnaryOperator;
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
 * Creates, runs and cancels calibration jobs. State changes are synchronized, and each blocks until it is in the
 * database. Jobs run one at a time on a single thread, which leaves the other cores free for live poses.
 */
@Service
class CalibrationJobService {
    private static final Logger LOG = LoggerFactory.getLogger(CalibrationJobService.class);
    private static final int MAX_QUEUED_JOBS = 32, MAX_JOBS_PER_SITE = 100;
    private static final int MAX_LINKS_PER_JOB = 200_000;

    private final CalibrationJobRepository repository;
    private final SiteRegistry sites;
    private final ActiveCalibrationJobRegistry activities;

    // The queue has one extra slot, so that after a restart it also fits the job that was running.
    private final ThreadPoolExecutor worker =
            WorkerThreads.singleThreadExecutor("calibrate-", MAX_QUEUED_JOBS + 1, new ThreadPoolExecutor.AbortPolicy());

    CalibrationJobService(
            CalibrationJobRepository repository,
            SiteRegistry sites,
            ActiveCalibrationJobRegistry activities,
            MeterRegistry registry) {
        this.repository = repository;
        this.sites = sites;
        this.activities = activities;
        Gauge.builder("coilfix.calibrations.waiting", () -> worker.getQueue().size())
                .description("Calibration jobs waiting to run")
                .register(registry);
    }

    /**
     * A site's jobs run on the node that hosts its pipeline. After a restart or a handover, their stored states say
     * which of them must be resumed.
     */
    @EventListener
    void on(SiteHostingEvent hosting) {
        if (hosting.change() == SiteHostingEvent.Change.STARTED) {
            resume(hosting.id());
        } else if (hosting.site() == null) {
            suspend(key -> key.site().equals(hosting.id()), hosting.change() == SiteHostingEvent.Change.HANDED_OVER);
        }
    }

    private synchronized void suspend(Predicate<CalibrationJob.Key> which, boolean storeCaptures) {
        for (CalibrationJob.Key key : activities.jobs().stream().filter(which).toList()) {
            try {
                if (storeCaptures) {
                    storeCapturedFrames(key);
                }
            } catch (DataAccessException e) {
                LOG.warn("The frames captured for calibration {} of site {} cannot be stored", key.id(), key.site(), e);
            }
            activities.stop(key);
        }
    }

    private synchronized void resume(String site) {
        for (CalibrationJob job : repository.busyJobs(site)) {
            if (job.state() == CalibrationJob.State.CAPTURING) {
                repository.update(
                        job.withState(
                                CalibrationJob.State.COLLECTING,
                                "the server stopped during a capture: capture again, or start the job with the frames that it has"));
            } else if (worker.getQueue().remainingCapacity() == 0 || worker.isShutdown()) {
                repository.update(
                        job.withState(
                                CalibrationJob.State.FAILED,
                                "the node that ran the job stopped, and the node that took over could not queue it: start it again"));
            } else {
                enqueue(job);
            }
        }
    }

    CalibrationJob get(CalibrationJob.Key key) {
        sites.get(key.site());
        return repository
                .find(key)
                .orElseThrow(() -> new ResponseStatusException(
                        HttpStatus.NOT_FOUND,
                        "site \"" + key.site() + "\" has no calibration \"" + key.id()
                                + "\": GET its calibrations to list them"));
    }

    /** Creates a job, and queues it at once if frames are given. */
    synchronized CalibrationJob.Key create(
            String site, Site before, List<Distance> distances, CalibrationScope scope, List<Frame> frames) {
        CalibrationJob job = CalibrationJob.create(site, before, distances, scope);
        checkLinkLimit(job.key(), frames);
        checkQueueLimit();
        if (repository.count(site) >= MAX_JOBS_PER_SITE) {
            throw InputException.overLimit(
                    "the site has its limit of " + MAX_JOBS_PER_SITE + " calibration jobs: delete some");
        }
        repository.insert(job);
        if (!frames.isEmpty()) {
            repository.addFrames(job.key(), frames);
            enqueue(job);
        }
        return job.key();
    }

    synchronized void addFrames(CalibrationJob.Key key, List<Frame> frames) {
        store(getIdleJob(key), frames);
    }

    private void store(CalibrationJob job, List<Frame> frames) {
        checkLinkLimit(job.key(), frames);
        repository.addFrames(job.key(), frames);
        repository.update(job.withState(CalibrationJob.State.COLLECTING, null));
    }

    /**
     * Starts capturing live frames for a job. The future completes when the capture has ended: empty on success, and
     * otherwise with a message that says what went wrong.
     */
    synchronized CompletableFuture<Optional<String>> capture(
            CalibrationJob.Key key, Duration duration, Map<String, Reference> references, boolean thenStart) {
        CalibrationJob job = getIdleJob(key);
        repository.update(job.withState(CalibrationJob.State.CAPTURING, null));
        LiveFrameCapture capture = new LiveFrameCapture(
                duration, references, sites.get(key.site()).frameWindow(), () -> activities.patience(key.site()));
        activities.begin(key, capture);
        return capture.ended.thenApplyAsync(
                timeIsUp -> finish(job, capture, thenStart), Schedulers.boundedElastic()::schedule);
    }

    private synchronized Optional<String> finish(CalibrationJob job, LiveFrameCapture capture, boolean thenStart) {
        if (!activities.end(job.key(), capture)) {
            return Optional.of(
                    "the capture was stopped early, because the job was cancelled or deleted, or the server stopped hosting its site");
        }
        Optional<String> problem = capture.problem();
        if (problem.isPresent()) {
            repository.update(job.withState(
                    thenStart ? CalibrationJob.State.REFUSED : CalibrationJob.State.COLLECTING, problem.get()));
            return problem;
        }
        try {
            store(job, capture.result());
            if (thenStart) {
                checkQueueLimit();
                enqueue(job);
            }
            return Optional.empty();
        } catch (ResponseStatusException e) {
            repository.update(job.withState(CalibrationJob.State.COLLECTING, e.getReason()));
            return Optional.ofNullable(e.getReason());
        }
    }

    /**
     * Queues a job, using the site's current version. A job that was refused because of a mistake in the site can
     * therefore be run again once the site is corrected.
     */
    synchronized void start(
            CalibrationJob.Key key, List<String> newDistances, UnaryOperator<CalibrationScope> changeScope) {
        CalibrationJob job = getIdleJob(key);
        if (repository.frameTotals(key).frames() == 0) {
            throw conflict("the job has no frames: POST some to its frames, or capture some, first");
        }
        checkQueueLimit();
        Site site = sites.get(key.site());
        List<String> distances = newDistances.isEmpty()
                ? job.distances().stream().map(AnchorDistanceFormat::write).toList()
                : newDistances;
        enqueue(job.startingFrom(
                site, AnchorDistanceFormat.parse("distance", distances, site), changeScope.apply(job.scope())));
    }

    private void enqueue(CalibrationJob job) {
        CalibrationRun run = new CalibrationRun();
        repository.update(job.withState(CalibrationJob.State.QUEUED, null));
        activities.begin(job.key(), run);
        worker.execute(() -> {
            if (markRunning(job, run)) {
                finish(run.calibrate(job, () -> repository.frames(job.key())), run);
            }
        });
    }

    /** Stores a queued job as running. Returns false if this run was stopped while it waited. */
    private synchronized boolean markRunning(CalibrationJob job, CalibrationRun run) {
        boolean isCurrent = activities.find(job.key()).equals(Optional.of(run));
        if (isCurrent) {
            repository.update(job.withState(CalibrationJob.State.RUNNING, null));
        }
        return isCurrent;
    }

    private synchronized void finish(CalibrationJob ended, CalibrationRun run) {
        if (activities.end(ended.key(), run)) {
            repository.update(ended);
        }
    }

    synchronized void cancel(CalibrationJob.Key key) {
        CalibrationJob job = get(key);
        if (!job.state().isBusy()
                && job.state() != CalibrationJob.State.COLLECTING
                && job.state() != CalibrationJob.State.CANCELLED) {
            throw conflict("the job has already ended, and is " + ApiSpelling.of(job.state()));
        }
        storeCapturedFrames(key);
        activities.stop(key);
        repository.update(job.withState(CalibrationJob.State.CANCELLED, null));
    }

    synchronized void delete(CalibrationJob.Key key) {
        get(key);
        activities.stop(key);
        repository.delete(key);
    }

    /** Stops all work but leaves each job's stored state unchanged, so that the next start of the server resumes it. */
    @EventListener(ContextClosedEvent.class)
    synchronized void stop() {
        suspend(key -> true, true);
        worker.shutdown();
    }

    private void storeCapturedFrames(CalibrationJob.Key key) {
        if (activities.find(key).orElse(null) instanceof LiveFrameCapture capture
                && capture.problem().isEmpty()) {
            repository.addFrames(key, capture.result());
        }
    }

    /**
     * Returns a job that may be given frames or be started, and otherwise throws a conflict. A job that is done never
     * changes, because its result may have been applied.
     */
    private CalibrationJob getIdleJob(CalibrationJob.Key key) {
        CalibrationJob job = get(key);
        if (job.state().isBusy()) {
            throw conflict("the job is " + ApiSpelling.of(job.state()) + ": wait for it, or cancel it");
        }
        if (job.state() == CalibrationJob.State.DONE) {
            throw conflict("the job is done, and no longer changes: GET its frames to use them in a new one");
        }
        return job;
    }

    private void checkLinkLimit(CalibrationJob.Key key, List<Frame> frames) {
        int links = repository.frameTotals(key).links() + CalibrationJobRepository.countLinks(frames);
        if (links > MAX_LINKS_PER_JOB) {
            throw new ResponseStatusException(
                    HttpStatus.CONTENT_TOO_LARGE,
                    "the job would have " + links + " links, but may have " + MAX_LINKS_PER_JOB
                            + ": a few hundred varied frames are enough");
        }
    }

    private void checkQueueLimit() {
        if (worker.getQueue().size() >= MAX_QUEUED_JOBS) {
            throw new ResponseStatusException(
                    HttpStatus.TOO_MANY_REQUESTS,
                    MAX_QUEUED_JOBS + " calibrations are already waiting to run: start this one later");
        }
    }

    static ResponseStatusException conflict(String detail) {
        return new ResponseStatusException(HttpStatus.CONFLICT, detail);
    }
}
