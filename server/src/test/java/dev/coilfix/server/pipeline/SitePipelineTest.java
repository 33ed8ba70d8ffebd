package dev.coilfix.server.pipeline;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.output.PoseRelay;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.site.SiteReader;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import reactor.core.publisher.Mono;

/** The pipeline's guarantees, with a worker pool that runs only when the test says so. */
class SitePipelineTest {
    private final Deque<Runnable> workers = new ArrayDeque<>();
    private final List<String> published = new CopyOnWriteArrayList<>();
    private final SiteRegistry sites = TestServer.CONTEXT.getBean(SiteRegistry.class);
    private final String id =
            ApiClient.idOf(TestServer.API.newSite(Samples.site().put("tracking", true)));
    private Runnable onFrame = () -> {};
    private Runnable onPublish = () -> {};

    private final PoseRelay relay = new PoseRelay() {
        @Override
        public void publish(String site, List<PoseReport> poses) {
            onPublish.run();
            poses.forEach(
                    pose -> published.add(pose.frame() + " " + (pose.lost() ? "lost" : ApiSpelling.of(pose.stage()))));
        }

        @Override
        public void publishLate(String site, List<PoseReport> poses) {
            poses.forEach(pose -> published.add(pose.frame() + " late"));
        }

        @Override
        public void publishZoneEvent(ZoneEvent event) {}

        @Override
        public void forgetAgent(String site, String agent) {}
    };

    private final FrameObserver observer = new FrameObserver() {
        @Override
        public void onFrame(Frame frame, SolverInput input) {
            onFrame.run();
        }
    };

    private final MemoryBudget frameBudget = new MemoryBudget(8 << 20), stateBudget = new MemoryBudget(1 << 20);
    private final Counter refusals = new SimpleMeterRegistry().counter("refusals");
    private final SitePipeline pipeline = new SitePipeline(
            id,
            sites.get(id),
            new FrameNumberAllocator(sites, id),
            new PipelineMetrics(new SimpleMeterRegistry(), id),
            new FrameWorkers(size -> workers::add, size -> workers::add),
            new SiteMemoryAccount(id, frameBudget, stateBudget, refusals),
            List.of(observer),
            new AgentRegistry(id, sites.get(id), relay, TestServer.CONTEXT.getBean(ZoneOccupancyRegistry.class)));

    private final AtomicLong frameNumbers = new AtomicLong();

    /** Submits frames that have no time of their own. They are numbered from 0 as they are admitted. */
    private Mono<PipelineResult> submit(int count, PoseStage answerStage) {
        ArrivalTime arrival = ArrivalTime.now();
        byte[] body =
                Samples.lines(count, i -> Samples.frame(1, i).without("time")).getBytes(UTF_8);
        return pipeline.submit(
                pipeline.reader(arrival).readAll(body),
                arrival,
                answerStage,
                offered -> frameNumbers.getAndIncrement());
    }

    private void runWorkers() {
        while (!workers.isEmpty()) {
            workers.remove().run();
        }
    }

    @Test
    void instantPosesArePublishedByTheSenderAndTheOthersByAWorker() {
        CompletableFuture<PipelineResult> answer = submit(1, PoseStage.INSTANT).toFuture();
        assertThat(answer).isCompleted();
        assertThat(published).containsExactly("0 instant");

        runWorkers();
        assertThat(published).containsExactly("0 instant", "0 refined", "0 tracked");
    }

    @ParameterizedTest
    @EnumSource
    void eachFrameOfABodyIsRefinedBeforeTheNextAndTheLastOneAnswers(PoseStage answerStage) {
        CompletableFuture<PipelineResult> answer = submit(2, answerStage).toFuture();
        assertThat(answer).isNotDone();

        runWorkers();
        assertThat(published)
                .containsExactly("0 instant", "0 refined", "0 tracked", "1 instant", "1 refined", "1 tracked");
        assertThat(answer.join().poses())
                .singleElement()
                .matches(pose -> pose.frame() == 1 && pose.stage() == answerStage);
    }

    @Test
    void aBodyIsFinishedAfterItsSenderHasDisconnected() {
        submit(3, PoseStage.REFINED).subscribe().dispose();
        runWorkers();
        assertThat(published).hasSize(9);
    }

    @Test
    void aLiveFrameGetsATurnBetweenTheFramesOfABody() {
        submit(3, PoseStage.INSTANT);
        submit(1, PoseStage.INSTANT);
        workers.remove().run();
        assertThat(published).startsWith("0 instant", "1 instant", "0 refined");
        assertThat(workers).as("the site has given its thread back").hasSize(1);
    }

    @Test
    void onlyFramesThatNobodyWaitsForAreSkipped() {
        Stream.of(PoseStage.INSTANT, PoseStage.INSTANT, PoseStage.REFINED, PoseStage.INSTANT, PoseStage.INSTANT)
                .forEach(stage -> submit(1, stage));
        runWorkers();
        assertThat(published)
                .filteredOn(line -> line.endsWith("refined"))
                .containsExactly("0 refined", "2 refined", "4 refined");
    }

    @Test
    void aSenderThatWaitsIsRefusedWhenTheQueueIsFull() {
        IntStream.rangeClosed(0, 1024).forEach(i -> submit(1, PoseStage.REFINED));
        assertThatExceptionOfType(RefusalException.class)
                .isThrownBy(() -> submit(1, PoseStage.REFINED))
                .matches(refusal -> refusal.reason() == RefusalException.Reason.OVERLOADED);
        assertThat(submit(1, PoseStage.INSTANT).block().poses()).hasSize(1);
    }

    /** Submits a frame that has 40 links of each of some agents, except of one. */
    private void submitLacking(int agents, int absent) {
        List<Link> ofOneAgent = pipeline.reader(ArrivalTime.now())
                .readAll(Samples.frame(1, 1).toString().getBytes(UTF_8))
                .get(0)
                .links();
        List<Link> links = IntStream.range(0, agents)
                .filter(agent -> agent != absent)
                .boxed()
                .flatMap(agent -> IntStream.range(0, 40)
                        .mapToObj(i -> ofOneAgent.get(i % ofOneAgent.size()))
                        .map(link -> Link.of(
                                link.tx().replace("g0", "g" + agent),
                                link.rx().replace("g0", "g" + agent),
                                link.re(),
                                link.im())))
                .toList();
        ArrivalTime arrival = ArrivalTime.now();
        pipeline.submit(List.of(Frame.of(arrival.wallClock(), links)), arrival, PoseStage.INSTANT);
    }

    @Test
    void framesAreRefusedByTheirMemoryUnlessTheyReplaceAWaitingOne() {
        MemoryBudget.Reservation otherSites = frameBudget.open("others");
        otherSites.resize(6 << 20);
        assertThatExceptionOfType(RefusalException.class)
                .isThrownBy(() -> IntStream.range(0, 12).forEach(absent -> submitLacking(12, absent)))
                .withMessageContaining("8 MB for frames")
                .matches(refusal -> refusal.reason() == RefusalException.Reason.OVERLOADED);
        assertThat(refusals.count()).isEqualTo(1);
        IntStream.range(0, 10).forEach(again -> submitLacking(12, 1));

        otherSites.close();
        runWorkers();
        assertThat(frameBudget.usedBytes()).isZero();
    }

    @Test
    void moreAgentsThanFitAreRefusedWhileTheKnownOnesGoOn() {
        submit(1, PoseStage.INSTANT);
        stateBudget.open("others").resize(1 << 20);
        assertThatExceptionOfType(RefusalException.class)
                .isThrownBy(() -> submitLacking(30, 0))
                .withMessageContaining("larger heap");
        // A site that stays small is never refused.
        submitLacking(3, 0);
        assertThat(submit(1, PoseStage.INSTANT).block().poses()).hasSize(1);

        pipeline.close();
        runWorkers();
        assertThat(stateBudget.usedBytes()).isEqualTo(1 << 20);
        assertThat(frameBudget.usedBytes()).isZero();
    }

    static Stream<Error> errors() {
        return Stream.of(new AssertionError("on purpose"), new OutOfMemoryError("on purpose"));
    }

    @ParameterizedTest
    @MethodSource("errors")
    void anErrorBeforeTheHandOverReachesItsSenderAndTheNextFrameIsSolved(Error error) {
        onFrame = () -> {
            throw error;
        };
        assertThat(submit(1, PoseStage.INSTANT).toFuture()).isCompletedExceptionally();

        onFrame = () -> {};
        submit(1, PoseStage.INSTANT);
        runWorkers();
        assertThat(published).containsExactly("1 instant", "1 refined", "1 tracked");
    }

    private Mono<PipelineResult> submitDated(int number) {
        ArrivalTime arrival = ArrivalTime.now();
        byte[] body = Samples.frameOf(Pose.at(0.5, 0.6, 0.7), number).toString().getBytes(UTF_8);
        return pipeline.submit(pipeline.reader(arrival).readAll(body), arrival, PoseStage.INSTANT);
    }

    private Stream<String> publishedStages() {
        return published.stream().map(line -> line.split(" ", -1)[1]);
    }

    @Test
    void aBacklogIsNeverSkippedForLiveFrames() {
        IntStream.of(1000, 1, 2, 1001).forEach(this::submitDated);
        runWorkers();
        assertThat(publishedStages()).filteredOn("late"::equals).hasSize(2);
    }

    @Test
    void aResentFrameDoesNotDisplaceItsOriginalFromTheQueue() {
        IntStream.of(1, 2, 2).forEach(this::submitDated);
        runWorkers();
        assertThat(publishedStages()).containsExactly("instant", "instant", "refined", "tracked", "refined", "tracked");
    }

    @Test
    void theRetryOfAFrameThatFailedIsPublished() {
        onFrame = () -> {
            throw new IllegalStateException("on purpose");
        };
        assertThat(submitDated(1).toFuture()).isCompletedExceptionally();
        onFrame = () -> {};
        submitDated(1);
        runWorkers();
        assertThat(publishedStages()).containsExactly("instant", "refined", "tracked");
    }

    @Test
    void aRefinedPoseIsLostWhenRefinementStallsAlthoughFramesKeepComing() {
        pipeline.reconfigure(
                SiteReader.readStored(Samples.site().put("lostAfterMs", 100).toString()));
        submit(1, PoseStage.INSTANT);
        runWorkers();
        onFrame = pipeline::publishLostAgents;
        await().pollInterval(Duration.ofMillis(5))
                .until(() -> submit(1, PoseStage.INSTANT).block() != null && published.contains("0 lost"));
    }

    @Test
    void theWaitingFramesOfADeletedSiteAreRefusedAndNotRefined() {
        CompletableFuture<PipelineResult> answer = submit(1, PoseStage.REFINED).toFuture();
        pipeline.close();
        runWorkers();
        assertThatThrownBy(answer::join).hasCauseInstanceOf(RefusalException.class);
    }

    @Test
    void aClosedPipelineRefusesFramesAndPublishesNothingMore() {
        submit(1, PoseStage.INSTANT);
        pipeline.close();
        runWorkers();
        assertThat(published).containsExactly("0 instant");
        assertThatExceptionOfType(RefusalException.class)
                .isThrownBy(() -> submit(1, PoseStage.INSTANT).block())
                .matches(refusal -> refusal.reason() == RefusalException.Reason.NO_SUCH_SITE);
    }

    @Test
    void theTimerForLostAgentsDoesNotWaitForASiteThatIsPublishing() {
        CompletableFuture<PipelineResult> answer = submit(1, PoseStage.REFINED).toFuture();
        onPublish = () -> CompletableFuture.runAsync(pipeline::publishLostAgents)
                .orTimeout(30, TimeUnit.SECONDS)
                .join();
        runWorkers();
        assertThat(answer.join().poses()).hasSize(1);
    }

    @Test
    void anAgentIsNotLostWhileItsNextFrameIsBeingSolved() {
        pipeline.reconfigure(
                SiteReader.readStored(Samples.site().put("lostAfterMs", 1).toString()));
        submit(1, PoseStage.INSTANT);
        onFrame = () -> await().pollDelay(Duration.ofMillis(5)).untilAsserted(pipeline::publishLostAgents);

        submit(1, PoseStage.INSTANT);
        assertThat(published).containsExactly("0 instant", "1 instant");

        onFrame.run();
        assertThat(published).endsWith("1 lost");
    }

    @Test
    void framesFromManyThreadsPassTheFirstStepsOneAtATime() {
        List<CompletableFuture<Void>> senders = Stream.generate(() -> CompletableFuture.runAsync(
                        () -> IntStream.range(0, 50)
                                .forEach(i -> submit(1, PoseStage.INSTANT).block()),
                        task -> new Thread(task).start()))
                .limit(4)
                .toList();
        senders.forEach(CompletableFuture::join);
        assertThat(frameNumbers).hasValue(200);
        assertThat(published)
                .map(line -> Long.valueOf(line.split(" ", -1)[0]))
                .isNotEmpty()
                .isSorted()
                .doesNotHaveDuplicates();
    }
}
