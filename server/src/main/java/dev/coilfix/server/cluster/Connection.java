package dev.coilfix.server.cluster;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Everything that this node keeps open to one set of topics. */
final class Connection implements AutoCloseable {
    private static final Duration LONGEST_START = Duration.ofSeconds(60), LONGEST_CATCH_UP = Duration.ofSeconds(1);

    final Topics topics;
    final Member member;
    final Calls calls;
    private final Admin admin;
    private final List<Ledger> ledgers;
    private final Tickets tickets = new Tickets();
    private final KafkaProducer<String, byte[]> requests;
    private final KafkaProducer<String, byte[]> pulses;
    private final Feed feed;
    private final Deque<Runnable> closers = new ArrayDeque<>();

    /** Takes the time up to which an earlier connection has served this node's audiences. */
    Connection(Node node, Admin admin, Topics topics, long servedUntilMs) {
        this.admin = admin;
        this.topics = topics;
        ledgers = Stream.generate(() -> new Ledger(node.outputs(), servedUntilMs))
                .limit(topics.partitions())
                .toList();
        try {
            requests = closedLater(node.clients().requestProducer());
            pulses = closedLater(node.clients().pulseProducer());
            KafkaProducer<String, byte[]> poses = closedLater(node.clients().poseProducer());
            member = new Member(node, topics, ledgers, poses);
            calls = new Calls(node, topics, tickets, requests, member);
            feed = new Feed(node, topics, ledgers, tickets, calls::take);
            // The member's last poses are still to be read, so it goes first.
            closers.push(feed::close);
            closers.push(member::close);
        } catch (RuntimeException e) {
            close();
            throw e;
        }
    }

    private KafkaProducer<String, byte[]> closedLater(KafkaProducer<String, byte[]> producer) {
        closers.push(() -> producer.close(Duration.ofMillis(500)));
        return producer;
    }

    /** Reads up on the sites before it joins the group, so that it can take any of them over. */
    void start() {
        feed.start()
                .thenCompose(caughtUp -> calls.greet())
                .orTimeout(LONGEST_START.toMillis(), TimeUnit.MILLISECONDS)
                .join();
        requests.partitionsFor(topics.frames(0).topic());
        member.start();
    }

    /** Waits for a write. A broker that is left alone still describes the topics, but takes none. */
    void checkWrites() {
        new Letter(topics.calls(), null, new byte[0])
                .with("type", "pulse")
                .sendWith(pulses)
                .join();
    }

    Ledger ledgerOf(String site) {
        return ledgers.get(topics.partitionOf(site));
    }

    /** Hands frames to Kafka, and returns their receipt if it comes in time. */
    Mono<Received> send(FrameRecord frames, byte[] body) {
        return tickets.send(frames.toLetter(topics, body), requests, frames.patience());
    }

    /** Completes once this node has read whatever any other has served of a site by now, or soon without that. */
    Mono<Void> caughtUpOn(String site) {
        TopicPartition poses = topics.poses(topics.partitionOf(site));
        return Mono.fromCompletionStage(() -> admin.listOffsets(Map.of(poses, OffsetSpec.latest()))
                        .partitionResult(poses)
                        .toCompletionStage()
                        .thenApply(end -> end.offset()))
                .flatMap(end -> Mono.fromFuture(ledgerOf(site).whenAt(end)))
                .timeout(LONGEST_CATCH_UP)
                .onErrorComplete()
                .publishOn(Schedulers.parallel());
    }

    void loseAll() {
        ledgers.forEach(Ledger::loseAll);
    }

    @Override
    public void close() {
        closers.forEach(Runnable::run);
    }
}
