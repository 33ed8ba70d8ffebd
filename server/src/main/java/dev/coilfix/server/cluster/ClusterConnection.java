package dev.coilfix.server.cluster;

import dev.coilfix.server.cluster.forward.CallsTopicClient;
import dev.coilfix.server.cluster.forward.CallsTopicConsumer;
import dev.coilfix.server.cluster.forward.CallsTopicHandler;
import dev.coilfix.server.cluster.host.FrameTopicConsumer;
import dev.coilfix.server.cluster.host.FrameTopicConsumerFactory;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.cluster.kafka.ReplyCorrelator;
import dev.coilfix.server.cluster.record.FrameRecord;
import dev.coilfix.server.cluster.state.PosePartitionLease;
import dev.coilfix.server.cluster.state.PoseTopicConsumer;
import dev.coilfix.server.cluster.state.PoseTopicConsumerFactory;
import dev.coilfix.server.cluster.state.PoseTopicState;
import dev.coilfix.server.cluster.state.ReplayPlanner;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.KafkaProducer;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** The producers, consumers and state that this node holds for one set of topics. It is replaced when they change. */
final class ClusterConnection implements AutoCloseable {
    private static final Duration START_TIMEOUT = Duration.ofSeconds(60), CATCH_UP_TIMEOUT = Duration.ofSeconds(1);

    final ClusterTopics topics;
    final FrameTopicConsumer frameConsumer;
    final CallsTopicClient calls;
    final PoseTopicState state;
    private final ReplayPlanner replays;
    private final ReplyCorrelator correlator = new ReplyCorrelator();
    private final KafkaProducer<String, byte[]> requests;
    private final KafkaProducer<String, byte[]> heartbeats;
    private final List<PoseTopicConsumer> poseConsumers;
    private final CallsTopicConsumer callConsumer;
    private final Deque<Runnable> closers = new ArrayDeque<>();
    private List<PosePartitionLease> leasesOnAll = List.of();

    ClusterConnection(
            Admin admin,
            PoseTopicState state,
            KafkaClientFactory clients,
            FrameTopicConsumerFactory frameConsumers,
            PoseTopicConsumerFactory poseConsumerFactory,
            CallsTopicHandler callHandler) {

        this.state = state;
        topics = state.topics();
        replays = new ReplayPlanner(admin, topics);
        try {
            requests = registerForClose(clients.requestProducer());
            heartbeats = registerForClose(clients.heartbeatProducer());
            KafkaProducer<String, byte[]> poses = registerForClose(clients.poseProducer());
            frameConsumer = frameConsumers.create(state, poses);
            calls = new CallsTopicClient(state, correlator, requests);
            poseConsumers = poseConsumerFactory.create(state, replays, correlator);
            closers.push(state::recordDeliveredSites);
            poseConsumers.forEach(consumer -> closers.push(consumer::close));
            callConsumer = callHandler.newConsumer(topics, frameConsumer, calls);
            closers.push(callConsumer::close);
            // The frame consumer is closed first, because the pose consumers must still read its last poses.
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

    /** Joins the group. If this node must follow all partitions, it first catches up on them, and asks for recaps. */
    void start() {
        List<PosePartitionLease> leases = updateLeasesOnAll(replays.refresh().join());
        state.followDeliveredSites();
        callConsumer.start();
        poseConsumers.forEach(PoseTopicConsumer::start);
        if (!leases.isEmpty()) {
            CompletableFuture.allOf(leases.stream()
                            .map(lease -> lease.state().whenReplayed())
                            .toArray(CompletableFuture<?>[]::new))
                    .thenCompose(caughtUp -> calls.requestRecap())
                    .orTimeout(START_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
                    .join();
        }
        requests.partitionsFor(topics.frames(0).topic());
        frameConsumer.start();
    }

    /** Reads the hosts' recap offsets again, in the background. */
    void refreshRecapOffsets() {
        var unused = replays.refresh().thenAccept(this::updateLeasesOnAll);
    }

    /**
     * Without a recap offset, a partition's state cannot be rebuilt once its host is dead. So while any partition lacks
     * one, as when an older node hosts it or the topics are new, this node follows them all. Returns the leases.
     */
    private synchronized List<PosePartitionLease> updateLeasesOnAll(boolean hasAllRecapOffsets) {
        if (hasAllRecapOffsets) {
            leasesOnAll.forEach(PosePartitionLease::close);
            leasesOnAll = List.of();
        } else if (leasesOnAll.isEmpty()) {
            leasesOnAll = state.followAll();
        }
        return leasesOnAll;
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

    /** Returns the agents that this node knows a site to have. The site's host knows them all. */
    List<String> knownAgentsOf(String site) {
        return state.find(topics.partitionOf(site))
                .map(partition -> partition.agentsOf(site))
                .orElse(List.of());
    }

    /** Writes frames to the frames topic, and returns their receipt if it comes in time. */
    Mono<IncomingRecord> send(FrameRecord frames, byte[] body) {
        OutgoingRecord outgoing = frames.toRecord(topics, body);
        // The frames need not wait for a replay, because it starts before any receipt that is yet to be written.
        PosePartitionLease lease = state.followSite(frames.site());
        return correlator.send(outgoing, requests, frames.waitTimeout()).doFinally(signal -> lease.close());
    }

    /**
     * Completes once this node has read all that a site has published so far, and so all that another node can have
     * served. It also completes after a short timeout.
     */
    Mono<Void> awaitCatchUp(String site) {
        return Mono.using(
                        () -> state.followSite(site),
                        lease -> Mono.fromFuture(replays.offsetOf(topics.partitionOf(site), OffsetSpec.latest())
                                .thenCompose(lease.state()::whenReadUpTo)))
                .timeout(CATCH_UP_TIMEOUT)
                .onErrorComplete()
                .publishOn(Schedulers.parallel());
    }

    @Override
    public void close() {
        closers.forEach(Runnable::run);
    }
}
