package dev.coilfix.server.cluster;

import dev.coilfix.server.cluster.forward.CallsTopicClient;
import dev.coilfix.server.cluster.forward.CallsTopicHandler;
import dev.coilfix.server.cluster.host.FrameTopicConsumer;
import dev.coilfix.server.cluster.host.FrameTopicConsumerFactory;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.cluster.kafka.ReplyCorrelator;
import dev.coilfix.server.cluster.record.FrameRecord;
import dev.coilfix.server.cluster.state.PosePartitionState;
import dev.coilfix.server.cluster.state.PoseTopicConsumer;
import dev.coilfix.server.cluster.state.PoseTopicConsumerFactory;
import dev.coilfix.server.cluster.state.PoseTopicState;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** The producers, consumers and state that this node holds for one set of topics. It is replaced when they change. */
final class ClusterConnection implements AutoCloseable {
    private static final Duration START_TIMEOUT = Duration.ofSeconds(60), CATCH_UP_TIMEOUT = Duration.ofSeconds(1);

    final ClusterTopics topics;
    final FrameTopicConsumer frameConsumer;
    final CallsTopicClient calls;
    private final Admin admin;
    private final PoseTopicState state;
    private final ReplyCorrelator correlator = new ReplyCorrelator();
    private final KafkaProducer<String, byte[]> requests;
    private final KafkaProducer<String, byte[]> heartbeats;
    private final PoseTopicConsumer poseConsumer;
    private final Deque<Runnable> closers = new ArrayDeque<>();

    ClusterConnection(
            Admin admin,
            PoseTopicState state,
            KafkaClientFactory clients,
            FrameTopicConsumerFactory frameConsumers,
            PoseTopicConsumerFactory poseConsumers,
            CallsTopicHandler callHandler) {
        this.admin = admin;
        this.state = state;
        topics = state.topics();
        try {
            requests = registerForClose(clients.requestProducer());
            heartbeats = registerForClose(clients.heartbeatProducer());
            KafkaProducer<String, byte[]> poses = registerForClose(clients.poseProducer());
            frameConsumer = frameConsumers.create(state, poses);
            calls = new CallsTopicClient(state, correlator, requests);
            poseConsumer =
                    poseConsumers.create(state, correlator, call -> callHandler.handle(call, frameConsumer, calls));
            // The frame consumer is closed first, because the pose consumer must still read its last poses.
            closers.push(poseConsumer::close);
            closers.push(frameConsumer::close);
        } catch (RuntimeException e) {
            close();
            throw e;
        }
    }

    private KafkaProducer<String, byte[]> registerForClose(KafkaProducer<String, byte[]> producer) {
        closers.push(() -> producer.close(Duration.ofMillis(500)));
        return producer;
    }

    /** Catches up on the poses topic before joining the group, so that this node can take any site over. */
    void start() {
        poseConsumer
                .start()
                .thenCompose(caughtUp -> calls.requestRecap())
                .orTimeout(START_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
                .join();
        requests.partitionsFor(topics.frames(0).topic());
        frameConsumer.start();
    }

    /**
     * Writes a heartbeat and waits until it is stored. Describing the topics is not enough of a check: a broker without
     * enough in-sync replicas still does that, but accepts no writes.
     */
    void checkWrites() {
        new OutgoingRecord(topics.calls(), null, new byte[0])
                .with("type", "pulse")
                .sendWith(heartbeats)
                .join();
    }

    PosePartitionState partitionStateOf(String site) {
        return state.partitionOf(site);
    }

    /** Writes frames to the frames topic, and returns their receipt if it comes in time. */
    Mono<IncomingRecord> send(FrameRecord frames, byte[] body) {
        return correlator.send(frames.toRecord(topics, body), requests, frames.waitTimeout());
    }

    /**
     * Completes once this node has read all that a site has published so far, and so all that another node can have
     * served. It also completes after a short timeout.
     */
    Mono<Void> awaitCatchUp(String site) {
        TopicPartition poses = topics.poses(topics.partitionOf(site));
        return Mono.fromCompletionStage(() -> admin.listOffsets(Map.of(poses, OffsetSpec.latest()))
                        .partitionResult(poses)
                        .toCompletionStage()
                        .thenApply(end -> end.offset()))
                .flatMap(end -> Mono.fromFuture(partitionStateOf(site).whenReadUpTo(end)))
                .timeout(CATCH_UP_TIMEOUT)
                .onErrorComplete()
                .publishOn(Schedulers.parallel());
    }

    void presumeAllAgentsLost() {
        state.presumeAllAgentsLost();
    }

    @Override
    public void close() {
        closers.forEach(Runnable::run);
    }
}
