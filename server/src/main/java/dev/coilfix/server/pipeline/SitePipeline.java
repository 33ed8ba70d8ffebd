package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.solve.FrameSolver;
import dev.coilfix.server.pipeline.solve.SolvedFrame;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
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
    private final FrameNumberAllocator numbers;
    private final PipelineMetrics meters;
    private final RefinementQueue refinements;
    private final AgentRegistry roster;
    private final List<FrameObserver> observers;

    /**
     * A lock that the sweeper can try, so that one site's long frame does not hold up the news of another's silence.
     */
    private final ReentrantLock lock = new ReentrantLock();

    private volatile Setup setup;
    private boolean closed;

    /** What is made afresh when the site changes: old readings and poses say nothing about moved anchors. */
    private record Setup(Site site, FrameSolver solver) {
        static Setup of(String id, Site site) {
            return new Setup(site, new FrameSolver(id, site, site.tracking()));
        }
    }

    SitePipeline(
            String id,
            Site site,
            FrameNumberAllocator numbers,
            PipelineMetrics meters,
            Executor pool,
            List<FrameObserver> observers,
            AgentRegistry agents) {
        this.id = id;
        this.observers = observers;
        this.numbers = numbers;
        this.meters = meters;
        refinements = new RefinementQueue(pool, meters.skips::increment);
        roster = agents;
        setup = Setup.of(id, site);
        meters.watch(refinements);
    }

    /** Returns a reader that checks frames against the site as it now is. It may block. */
    public FrameReader reader(ArrivalTime arrival) {
        return locked(() -> FrameReader.ofRequest(setup.site, roster.ids(), arrival.wallClock()));
    }

    /**
     * Takes frames in, and answers with the last one's poses at a stage. Of several frames, each is refined before the
     * next is begun. Once this returns they are all seen through, whether or not anyone waits for the answer. It solves
     * on the calling thread, so it must not be called on an event loop.
     */
    public Mono<FrameResult> submit(List<Frame> frames, ArrivalTime arrival, PoseStage answerWith) {
        return submit(frames, arrival, answerWith, LongUnaryOperator.identity());
    }

    /** Takes frames in with a step that comes before each. It is offered the frame's number, and may give another or throw. */
    public Mono<FrameResult> submit(
            List<Frame> frames, ArrivalTime arrival, PoseStage answerWith, LongUnaryOperator numbering) {
        checkStage(setup.site, answerWith);
        boolean waits = answerWith != PoseStage.INSTANT || frames.size() > 1;
        if (waits && refinements.size() >= RefinementQueue.MAX_WAITING) {
            throw new RefusalException(
                    RefusalException.Reason.OVERLOADED,
                    RefinementQueue.MAX_WAITING + " frames are already waiting for refinement: send fewer at once");
        }
        CompletableFuture<FrameResult> answer = Flux.fromIterable(frames)
                .index()
                // A later frame of a batch is timed from its turn, or the batch's length would pass for latency.
                .concatMap(frame -> process(
                        frame.getT2(),
                        frame.getT1() == 0 ? arrival : new ArrivalTime(arrival.wallClock(), System.nanoTime()),
                        waits,
                        answerWith,
                        numbering))
                .reduce(FrameResult::followedBy)
                .toFuture();
        return Mono.fromFuture(answer, true);
    }

    /** Refuses a wait for a stage that a site does not have. */
    public static void checkStage(Site site, PoseStage answerWith) {
        if (answerWith == PoseStage.TRACKED && !site.tracking()) {
            throw new InputException("wait is tracked, but the site does not track: add \"tracking\": true to it");
        }
    }

    private Mono<FrameResult> process(
            Frame frame, ArrivalTime arrival, boolean waits, PoseStage answerWith, LongUnaryOperator numbering) {
        Sinks.One<FrameResult> refined = Sinks.one();
        FrameResult instant = locked(() -> {
            if (closed) {
                throw SiteRegistry.notFound(id);
            }
            Setup current = setup;
            SolverInput input = current.solver.joinFrameWindow(frame, numbering.applyAsLong(numbers.next()));
            meters.frames.increment();
            observers.forEach(observer -> observer.observe(frame, input));
            SolvedFrame solved = current.solver.solveWithPairMl(input);
            FrameResult answer = publish(solved, arrival);
            current.solver.rememberPoses(solved);
            // A long body keeps the lock from the sweeper.
            roster.forgetSurplus(System.nanoTime());
            refinements.add(new RefinementQueue.Job(
                    input.measuredAgents(),
                    arrival.orderOf(input.time()),
                    !waits,
                    () -> refine(input, current, arrival, answerWith, refined)));
            return answer;
        });
        return !waits
                ? Mono.just(instant)
                : answerWith != PoseStage.INSTANT
                        ? refined.asMono()
                        : refined.asMono().thenReturn(instant);
    }

    private void refine(
            SolverInput input,
            Setup current,
            ArrivalTime arrival,
            PoseStage answerWith,
            Sinks.One<FrameResult> result) {
        try {
            SolvedFrame refined = current.solver.solveWithTurboLs(input);
            FrameResult answer = publish(refined, arrival);
            Optional<FrameResult> tracked = current.solver.track(refined).map(solved -> publish(solved, arrival));
            if (answerWith == PoseStage.TRACKED && tracked.isPresent()) {
                answer = new FrameResult(tracked.get().poses(), answer.warnings());
            }
            observers.forEach(observer -> observer.refined(input, refined.solution()));
            result.tryEmitValue(answer);
        } catch (RuntimeException | OutOfMemoryError e) {
            LOG.error("Frame {} of site {} could not be refined", input.frame(), id, e);
            result.tryEmitError(e);
        }
    }

    private FrameResult publish(SolvedFrame solved, ArrivalTime arrival) {
        SolverInput input = solved.input();
        PoseStage stage = solved.stage();
        List<PoseReport> poses = solved.poses();
        boolean heldBack = locked(() -> {
            if (stage == PoseStage.INSTANT) {
                roster.hear(input, poses, System.nanoTime());
            }
            boolean wanted = !closed && (stage != PoseStage.TRACKED || setup.site.tracking());
            return wanted && roster.publish(input, poses, arrival.orderOf(input.time()));
        });
        meters.record(stage, solved.solveNanos(), System.nanoTime() - arrival.nanos());
        List<String> warnings = solved.warnings();
        return new FrameResult(
                poses,
                heldBack
                        ? Stream.concat(warnings.stream(), Stream.of(OLD_FRAME)).toList()
                        : warnings);
    }

    /** Takes over from a pipeline in another process, so that no pose is published that is older than one of that one's. */
    public void inherit(List<? extends PublishedPose> poses) {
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
