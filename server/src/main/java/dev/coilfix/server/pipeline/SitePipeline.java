package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameFingerprint;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.solve.FrameSolver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongUnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.publisher.SynchronousSink;
import tools.jackson.databind.node.ObjectNode;

/**
 * Turns one site's frames into published poses. {@link #startChain} lists the steps.
 *
 * <p>The steps up to the hand-over run on the sender's thread, one frame at a time, so a sender that is too fast is
 * slowed down. For all but small frames, a {@link FrameStartQueue} moves them to another thread. The steps after it run
 * on a worker thread, also one frame at a time. In an upload of several frames, each later frame starts when the frame
 * before has been refined. A frame is solved against the configuration that the site had when the frame was admitted.
 */
public final class SitePipeline {
    private static final Logger LOG = LoggerFactory.getLogger(SitePipeline.class);
    private static final int MANY_AGENTS = 200;

    private final String id;
    private final FrameAdmitter admitter;
    private final PipelineMetrics metrics;
    private final SiteMemoryAccount memory;
    private final FrameStartQueue startQueue;
    private final RefinementQueue refinementQueue;
    private final List<FrameObserver> observers;
    private final AgentRegistry agents;

    /**
     * The start of the chain. It has no queue: emitting a frame runs the first steps, while holding this object's lock.
     */
    private final Sinks.Many<FrameTask> incoming =
            Sinks.unsafe().many().multicast().directBestEffort();

    private volatile Site site;
    private volatile boolean receivingFrame;
    private volatile boolean lostAgentCheckPostponed;
    private FrameSolver solver;

    private volatile boolean closed;

    SitePipeline(
            String id,
            Site site,
            FrameNumberAllocator frameNumbers,
            PipelineMetrics metrics,
            FrameWorkers workers,
            SiteMemoryAccount memory,
            List<FrameObserver> observers,
            AgentRegistry agents) {
        this.id = id;
        this.site = site;
        admitter = new FrameAdmitter(id, frameNumbers, agents, metrics);
        this.metrics = metrics;
        this.observers = observers;
        this.agents = agents;
        solver = new FrameSolver(id, site, site.tracking());
        this.memory = memory;
        startQueue = new FrameStartQueue(workers);
        refinementQueue =
                new RefinementQueue(workers::refinement, memory.openForQueue(), metrics.skippedRefinements::increment);
        metrics.watch(refinementQueue);
        startChain();
    }

    private void startChain() {
        incoming.asFlux()
                .handle(step(this::admit))
                .handle(step(this::joinFrameWindow))
                .handle(step(FrameTask::solveWithPairMl))
                .handle(step(this::publish))
                .transform(this::handOverToWorker)
                .handle(step(this::refine))
                .handle(step(this::publish))
                .handle(step(FrameTask::track))
                .handle(step(this::publish))
                .handle(step(this::finish))
                .subscribe();
    }

    /** Wraps a step so that a failure drops only its own frame. An error signal would end the site's chain for good. */
    private BiConsumer<FrameTask, SynchronousSink<FrameTask>> step(Consumer<FrameTask> action) {
        return (task, nextStep) -> {
            try {
                action.accept(task);
                nextStep.next(task);
            } catch (RuntimeException | Error failure) {
                if (task.isHandedOver() && !closed) {
                    // The sender may have had its answer already, and then nobody else would report this.
                    LOG.error("Frame {} of site {} could not be refined", task.number(), id, failure);
                }
                admitter.forgetFailed(task);
                task.fail(failure);
            }
        };
    }

    private void checkOpen() {
        if (closed) {
            throw SiteRegistry.notFound(id);
        }
    }

    private void admit(FrameTask task) {
        checkOpen();
        admitter.admit(task, solver);
    }

    private void joinFrameWindow(FrameTask task) {
        Frame frame = task.frame();
        SolverInput input = task.joinFrameWindow();
        memory.onJoined(input, site);
        if (!task.isResent()) {
            observers.forEach(observer -> observer.onFrame(frame, input));
        }
    }

    /** Publishes the poses of the step before. There are none after the tracking step if the site has tracking off. */
    private void publish(FrameTask task) {
        task.takeUnpublished().ifPresent(solved -> {
            List<PoseReport> poses = agents.publish(solved);
            metrics.record(solved.stage(), solved.solveNanos(), task.nanosSinceArrival());
            task.onPublished(solved, poses);
        });
    }

    /**
     * Queues each frame for refinement, and emits it again on a worker thread when its turn comes, unless it is
     * skipped.
     */
    private Flux<FrameTask> handOverToWorker(Flux<FrameTask> tasks) {
        return Flux.push(
                worker -> tasks.handle(step(task -> refinementQueue.add(task.toRefinementJob(() -> worker.next(task)))))
                        .subscribe(),
                FluxSink.OverflowStrategy.IGNORE);
    }

    private void refine(FrameTask task) {
        checkOpen();
        task.solveWithTurboLs();
    }

    private void finish(FrameTask task) {
        if (!task.isResent()) {
            observers.forEach(observer -> observer.onRefined(task.input(), task.refinedSolution()));
        }
        task.complete();
    }

    /**
     * Sends frames down the chain, and answers with the last one's poses at a stage. Of several frames, each is refined
     * before the next one starts. All of them are processed even if nobody subscribes to the answer. The first frame's
     * pairML runs on the calling thread, so this must not be called on an event loop.
     */
    public Mono<PipelineResult> submit(List<Frame> frames, ArrivalTime arrival, PoseStage answerStage) {
        return submit(frames, arrival, answerStage, LongUnaryOperator.identity());
    }

    /**
     * Submits frames with a function that is called as each is admitted. The function gets the next frame number, and
     * returns the number to use, or throws to refuse the remaining frames. A cluster resumes uploads this way.
     */
    public Mono<PipelineResult> submit(
            List<Frame> frames, ArrivalTime arrival, PoseStage answerStage, LongUnaryOperator numbering) {
        checkStage(site, answerStage);
        boolean awaitsRefinement = answerStage != PoseStage.INSTANT || frames.size() > 1;
        if (awaitsRefinement) {
            refinementQueue.checkCapacity();
        }
        MemoryBudget.Reservation reserved = memory.reserve(
                frames,
                site,
                measured -> refinementQueue.bytesReplacedBy(
                        measured, new FrameOrderKey(frames.get(0).time(), arrival.wallClock())));
        Mono<PipelineResult> result = Flux.fromIterable(frames)
                // Later frames are timed from their own start, or the length of an upload would count as latency.
                .index((index, frame) -> new FrameTask(
                        frame,
                        FrameFingerprint.of(frame, arrival.wallClock(), frames.size() - 1 - index),
                        index == 0 ? arrival : arrival.timedFromNow(),
                        answerStage,
                        awaitsRefinement,
                        numbering))
                .concatMap(task -> startQueue.start(sizeOf(task.frame()), () -> emit(task)))
                .reduce(PipelineResult::followedBy)
                .doOnTerminate(reserved::close)
                .cache();
        // This subscription starts the work, and keeps it going if the sender disconnects.
        result.onErrorComplete().subscribe();
        return result;
    }

    private WorkloadSize sizeOf(Frame frame) {
        return WorkloadSize.ofLinks(Math.max(frame.readings().size(), memory.linksInWindow()));
    }

    private synchronized Mono<PipelineResult> emit(FrameTask task) {
        Mono<PipelineResult> result = task.result();
        receivingFrame = true;
        try {
            incoming.tryEmitNext(task).orThrow();
        } finally {
            receivingFrame = false;
        }
        if (lostAgentCheckPostponed) {
            publishLostAgents();
        }
        return result;
    }

    /** Refuses to wait for a stage that a site does not have. */
    public static void checkStage(Site site, PoseStage answerStage) {
        if (answerStage == PoseStage.TRACKED && !site.tracking()) {
            throw new InputException("wait is tracked, but the site does not track: add \"tracking\": true to it");
        }
    }

    /** Returns a reader that checks frames against the site's current configuration. It may block. */
    public FrameReader reader(ArrivalTime arrival) {
        return FrameReader.ofRequest(site, agents.ids(), arrival.wallClock());
    }

    /** Starts a new solver, because earlier readings and poses no longer apply if anchors have moved. */
    synchronized void reconfigure(Site changed) {
        solver = new FrameSolver(id, changed, changed.tracking());
        admitter.markChange();
        agents.reconfigure(changed);
        site = changed;
    }

    /** Makes an agent's next pose independent of its earlier ones, as when it has stayed on the wrong mirror image. */
    public synchronized void resetTrack(String agent) {
        solver.restart(Set.of(agent), admitter.markChange());
    }

    /** Gives the times of the agents' newest poses from before a restart, so that older frames count as late. */
    public void restoreNewestTimes(Map<String, Instant> byAgent) {
        agents.restoreNewestTimes(byAgent);
    }

    /** Takes over from another node's pipeline, so that no pose is published that is older than that node's newest. */
    public void inherit(List<? extends PublishedPose> poses) {
        agents.inherit(poses);
    }

    /**
     * Waits until after a frame that has just arrived, because it may measure an agent that is about to be lost. A busy
     * site therefore checks for lost agents after each frame.
     */
    void publishLostAgents() {
        lostAgentCheckPostponed = receivingFrame || !agents.publishLostAgents();
    }

    /** Says whether the site lists an agent, or remembers frames of it. */
    public boolean hasAgent(String agent) {
        return agents.ids().contains(agent)
                || site.agents().stream().anyMatch(listed -> listed.id().equals(agent));
    }

    boolean hasManyAgents() {
        return memory.agentCount() > MANY_AGENTS;
    }

    boolean isRefining() {
        return refinementQueue.isBusy();
    }

    public ObjectNode activity() {
        return metrics.toJson(refinementQueue.size());
    }

    /** Refuses further frames, and publishes nothing more of those that are still being refined. */
    synchronized void close() {
        closed = true;
        agents.close();
        refinementQueue.skipUnawaited();
        memory.close();
        metrics.remove();
    }
}
