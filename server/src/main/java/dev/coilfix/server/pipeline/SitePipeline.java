package dev.coilfix.server.pipeline;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.PairMl;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.pose.PoseNews;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.Stage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.pipeline.solve.Hints;
import dev.coilfix.server.pipeline.solve.Scene;
import dev.coilfix.server.pipeline.solve.SceneBuilder;
import dev.coilfix.server.pipeline.solve.Tracking;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.Sites;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.http.HttpStatus;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import tools.jackson.databind.node.ObjectNode;

/** One site's frames, in order, each against the configuration that stood when it came in. */
public final class SitePipeline {
    private static final Logger LOG = LoggerFactory.getLogger(SitePipeline.class);
    private static final String OLD_FRAME =
            "a frame is older than an agent's newest pose, so it was solved but did not replace that pose";

    private final String id;
    private final FrameNumbers numbers;
    private final PipelineMeters meters;
    private final RefinementQueue refinements;
    private final Roster roster;
    private final List<FrameObserver> observers;

    /**
     * A lock that the sweeper can try, so that one site's long frame does not hold up the news of another's silence.
     */
    private final ReentrantLock lock = new ReentrantLock();

    private volatile Setup setup;
    private boolean closed;

    /** What is made afresh when the site changes: old readings and poses say nothing about moved anchors. */
    private record Setup(
            Site site, SceneBuilder scenes, Estimator instant, Estimator refined, Tracking tracking, Hints hints) {
        static Setup of(String id, Site site) {
            Network network = site.network();
            return new Setup(
                    site,
                    new SceneBuilder(id, site),
                    new PairMl(network),
                    new TurboLs(network),
                    new Tracking(network, site.tracking()),
                    new Hints(network));
        }
    }

    SitePipeline(
            String id,
            Site site,
            FrameNumbers numbers,
            PipelineMeters meters,
            Executor pool,
            List<FrameObserver> observers,
            List<PoseOutput> outputs) {
        this.id = id;
        this.observers = observers;
        this.numbers = numbers;
        this.meters = meters;
        refinements = new RefinementQueue(pool, meters.skips::increment);
        roster = new Roster(id, outputs);
        setup = Setup.of(id, site);
        meters.watch(refinements);
    }

    /** Returns a reader that checks frames against the site as it now is. It may block. */
    public FrameReader reader(Arrival arrival) {
        return locked(() -> FrameReader.ofRequest(setup.site, roster.ids(), arrival.time()));
    }

    /**
     * Takes frames in, and answers with the last one's poses at a stage. Of several frames, each is refined before the
     * next is begun. Once this returns they are all seen through, whether or not anyone waits for the answer. It solves
     * on the calling thread, so it must not be called on an event loop.
     */
    public Mono<Answer> submit(List<Frame> frames, Arrival arrival, Stage answerWith) {
        return submit(frames, arrival, answerWith, LongUnaryOperator.identity());
    }

    /** Takes frames in with a step that comes before each. It is offered the frame's number, and may give another or throw. */
    public Mono<Answer> submit(List<Frame> frames, Arrival arrival, Stage answerWith, LongUnaryOperator numbering) {
        checkStage(setup.site, answerWith);
        boolean waits = answerWith != Stage.INSTANT || frames.size() > 1;
        if (waits && refinements.size() >= RefinementQueue.MOST_WAITING) {
            throw new ResponseStatusException(
                    HttpStatus.TOO_MANY_REQUESTS,
                    RefinementQueue.MOST_WAITING + " frames are already waiting for refinement: send fewer at once");
        }
        CompletableFuture<Answer> answer = Flux.fromIterable(frames)
                .index()
                // A later frame of a batch is timed from its turn, or the batch's length would pass for latency.
                .concatMap(frame -> process(
                        frame.getT2(),
                        frame.getT1() == 0 ? arrival : new Arrival(arrival.time(), System.nanoTime()),
                        waits,
                        answerWith,
                        numbering))
                .reduce(Answer::followedBy)
                .toFuture();
        return Mono.fromFuture(answer, true);
    }

    /** Refuses a wait for a stage that a site does not have. */
    public static void checkStage(Site site, Stage answerWith) {
        if (answerWith == Stage.TRACKED && !site.tracking()) {
            throw new InputException("wait is tracked, but the site does not track: add \"tracking\": true to it");
        }
    }

    private Mono<Answer> process(
            Frame frame, Arrival arrival, boolean waits, Stage answerWith, LongUnaryOperator numbering) {
        Sinks.One<Answer> refined = Sinks.one();
        Answer instant = locked(() -> {
            if (closed) {
                throw Sites.notFound(id);
            }
            Setup current = setup;
            Scene scene = current.scenes.build(frame, numbering.applyAsLong(numbers.next()));
            meters.frames.increment();
            observers.forEach(observer -> observer.observe(frame, scene));
            long began = System.nanoTime();
            Answer answer =
                    publish(scene, current.tracking.solve(scene, current.instant), Stage.INSTANT, began, arrival);
            current.scenes.remember(answer.poses());
            // A long body keeps the lock from the sweeper.
            roster.forgetSurplus(System.nanoTime());
            refinements.add(new RefinementQueue.Job(
                    scene.heard(),
                    arrival.orderOf(scene.time()),
                    !waits,
                    () -> refine(scene, current, arrival, answerWith, refined)));
            return answer;
        });
        return !waits
                ? Mono.just(instant)
                : answerWith != Stage.INSTANT
                        ? refined.asMono()
                        : refined.asMono().thenReturn(instant);
    }

    private void refine(Scene scene, Setup current, Arrival arrival, Stage answerWith, Sinks.One<Answer> result) {
        try {
            long began = System.nanoTime();
            Solution solution = current.tracking.solve(scene, current.refined);
            Answer answer = publish(scene, solution, Stage.REFINED, began, arrival);
            began = System.nanoTime();
            Solution tracked = current.tracking.follow(scene, solution);
            if (current.site.tracking()) {
                Answer filtered = publish(scene, tracked, Stage.TRACKED, began, arrival);
                answer = answerWith == Stage.TRACKED ? new Answer(filtered.poses(), answer.warnings()) : answer;
            }
            observers.forEach(observer -> observer.refined(scene, solution));
            result.tryEmitValue(answer);
        } catch (RuntimeException | OutOfMemoryError e) {
            LOG.error("Frame {} of site {} could not be refined", scene.frame(), id, e);
            result.tryEmitError(e);
        }
    }

    private Answer publish(Scene scene, Solution solution, Stage stage, long began, Arrival arrival) {
        long solveNanos = System.nanoTime() - began;
        List<PoseReport> poses = scene.report(solution, stage);
        boolean heldBack = locked(() -> {
            if (stage == Stage.INSTANT) {
                roster.hear(scene, poses, System.nanoTime());
            }
            boolean wanted = !closed && (stage != Stage.TRACKED || setup.site.tracking());
            return wanted && roster.publish(scene, poses, arrival.orderOf(scene.time()));
        });
        meters.record(stage, solveNanos, System.nanoTime() - arrival.nanos());
        List<String> warnings = setup.hints.warningsOf(scene, solution);
        return new Answer(
                poses,
                heldBack
                        ? Stream.concat(warnings.stream(), Stream.of(OLD_FRAME)).toList()
                        : warnings);
    }

    /** Takes over from a pipeline in another process, so that no pose is published that is older than one of that one's. */
    public void inherit(List<? extends PoseNews> poses) {
        runLocked(() -> {
            roster.inherit(poses, Instant.now());
            roster.reconcile(setup.site, setup.site);
        });
    }

    boolean isBusy() {
        return refinements.isBusy();
    }

    public ObjectNode activity() {
        return meters.toJson(refinements.size());
    }

    void reconfigure(Site site) {
        Setup next = Setup.of(id, site);
        runLocked(() -> {
            roster.reconcile(setup.site, site);
            setup = next;
        });
    }

    void sweep() {
        if (lock.tryLock()) {
            try {
                if (!closed) {
                    roster.sweep(System.nanoTime(), setup.site.lostAfter());
                }
            } finally {
                lock.unlock();
            }
        }
    }

    void close() {
        runLocked(() -> closed = true);
        meters.remove();
    }

    private void runLocked(Runnable action) {
        locked(() -> {
            action.run();
            return true;
        });
    }

    private <T> T locked(Supplier<T> action) {
        lock.lock();
        try {
            return action.get();
        } finally {
            lock.unlock();
        }
    }
}
