package dev.coilfix.server.cluster;

import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.platform.web.ProblemResponseHandler;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.http.ProblemDetail;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/**
 * Deals with one partition's frames: solves each record, skips it, or sets it aside, and writes its receipt. A site's
 * records take turns, and no site waits for another.
 */
final class PartitionProcessor {
    private static final Logger LOG = LoggerFactory.getLogger(PartitionProcessor.class);

    /** With more than this read and not yet solved, further records wait in Kafka. */
    static final long MAX_BYTES_IN_FLIGHT = 48 << 20;

    /** Past this age, a recording or the rest of a begun record is a backlog too, unless its sender still waits. */
    private static final Duration LONGEST_INTERRUPTION = Duration.ofMinutes(1);

    private static final Duration LONGEST_SHARED_TURN = Duration.ofMillis(250);

    final OffsetTracker progress;
    private final Node node;
    private final ClusterTopics topics;
    private final OwnershipTerm term;
    private final ReceiptIndex earlier;
    private final KeyedSerialExecutor liveTurns;
    private final KeyedSerialExecutor lateTurns;

    /** The sites with a record that has been left to the next host. Their later records must not overtake it. */
    private final Set<String> interrupted = ConcurrentHashMap.newKeySet();

    private final AtomicLong bytesInFlight = new AtomicLong();
    private volatile boolean leaving;

    /** Takes what earlier hosts have done with the records. */
    PartitionProcessor(
            Node node, ClusterTopics topics, OwnershipTerm term, OffsetTracker progress, ReceiptIndex earlier) {
        this.node = node;
        this.topics = topics;
        this.term = term;
        this.progress = progress;
        this.earlier = earlier;
        liveTurns = new KeyedSerialExecutor(node.workers());
        lateTurns = new KeyedSerialExecutor(node.workers());
    }

    long bytesInFlight() {
        return bytesInFlight.get();
    }

    /** Lets each record of several frames stop before its next frame, for the next host to go on from. */
    void prepareForHandover() {
        leaving = true;
    }

    /** Takes a live record, and returns at once. */
    void submitLive(IncomingRecord received) {
        boolean cameLate = node.isStale(received),
                hasWaiter = received.optional("wait").isPresent();
        if (cameLate && hasWaiter) {
            submitLate(received);
            return;
        }
        open(received);
        liveTurns.submit(keyOf(received), () -> {
            CompletableFuture<Void> finished = settle(received, cameLate);
            return hasWaiter ? shortened(finished, received) : finished;
        });
    }

    /**
     * As on a server on its own, a frame does not wait for the refinement that another's sender is waiting for. A small
     * batch is let finish, though: after a pause several come at once, and would overtake each other.
     */
    private static CompletableFuture<Void> shortened(CompletableFuture<Void> turn, IncomingRecord received) {
        return received.optional("frames").orElse("1").equals("1")
                ? CompletableFuture.completedFuture(null)
                : turn.copy().completeOnTimeout(null, LONGEST_SHARED_TURN.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Takes a record of the backlog. Those keep their order among themselves, and hold up no live one. */
    void submitLate(IncomingRecord received) {
        open(received);
        lateTurns.submit(keyOf(received), () -> settle(received, true));
    }

    private static String keyOf(IncomingRecord received) {
        return String.valueOf(received.record().key());
    }

    private void open(IncomingRecord received) {
        progress.begin(received.offset());
        bytesInFlight.addAndGet(weightOf(received));
    }

    private static long weightOf(IncomingRecord received) {
        return received.value().length + 500L;
    }

    /** Completes once any receipt is on its way. The record stays open until Kafka has that. */
    private CompletableFuture<Void> settle(IncomingRecord received, boolean cameLate) {
        if (earlier.hasReceipt(received.offset())) {
            node.meters().redelivered.increment();
            progress.complete(received.offset());
            bytesInFlight.addAndGet(-weightOf(received));
            return CompletableFuture.completedFuture(null);
        }
        return Mono.defer(() -> term.isActive() && !interrupted.contains(keyOf(received))
                        ? decide(received, cameLate)
                        : Mono.<ObjectNode>empty())
                .doOnError(CancellationException.class, leftOver -> interrupted.add(keyOf(received)))
                .onErrorComplete(CancellationException.class)
                .onErrorResume(failure -> refuse(received, failure))
                .doOnNext(receipt -> issue(received, receipt))
                // Then the term is over, and the next one gets the record again.
                .onErrorComplete()
                .then()
                .doOnTerminate(() -> bytesInFlight.addAndGet(-weightOf(received)))
                .toFuture();
    }

    private Mono<ObjectNode> decide(IncomingRecord received, boolean cameLate) {
        FrameRecord frames = FrameRecord.read(received);
        FrameCheckpoint bookmark = earlier.checkpointOf(received.offset())
                .or(() -> received.optional("moved").flatMap(moved -> FrameCheckpoint.read(received)))
                .orElse(null);
        if (!isWorthSolving(received, frames, bookmark, cameLate)) {
            return Mono.just(skip(received, frames, bookmark));
        }
        int home = topics.partitionOf(frames.site());
        if (home != received.record().partition()) {
            return move(received, home, bookmark);
        }
        Duration age = received.age();
        node.meters().delay.record(age.isNegative() ? Duration.ZERO : age);
        return new FrameRecordSolver(node, received, frames, bookmark, () -> leaving).solve();
    }

    /** Live frames are worthless when they are late. A recording is not, and what has been begun is owed its end. */
    private boolean isWorthSolving(
            IncomingRecord received, FrameRecord frames, @Nullable FrameCheckpoint bookmark, boolean cameLate) {
        boolean isAwaited = frames.isAwaitedAt(received.age());
        if (!cameLate && (isAwaited || !node.isStale(received))) {
            return true;
        }
        if (frames.isRecording() || (bookmark != null && bookmark.frames() > 1)) {
            return isAwaited || received.age().compareTo(LONGEST_INTERRUPTION) < 0;
        }
        return bookmark != null && isAwaited;
    }

    private ObjectNode skip(IncomingRecord received, FrameRecord frames, @Nullable FrameCheckpoint bookmark) {
        if (bookmark != null && bookmark.framesLeft() == 0) {
            return FrameReceiptJson.solved(bookmark.frames(), List.of(), List.of());
        }
        int count = bookmark == null ? frames.frames() : bookmark.framesLeft();
        node.meters().countSkipped(frames.site(), count);
        return FrameReceiptJson.skipped(
                count,
                (bookmark == null ? "the frames were " : "the last " + count + " of the frames were ")
                        + received.age().toMillis()
                        + " ms old by the time their site's node could take them, so they were skipped for live ones:"
                        + " if no node has just failed, check the machines' clocks and load");
    }

    /** Clients that are built on librdkafka hash a key in another way than Java's, unless they are told not to. */
    private Mono<ObjectNode> move(IncomingRecord received, int home, @Nullable FrameCheckpoint bookmark) {
        if (received.optional("moved").isPresent()) {
            throw new InputException("the nodes disagree on the site's partition, since the topic's have just changed");
        }
        OutgoingRecord copy = new OutgoingRecord(
                        topics.frames(home),
                        received.site(),
                        received.value(),
                        received.record().timestamp())
                .withHeadersOf(received)
                .with("moved", "true");
        var unused = term.sendToOtherTopic(bookmark == null ? copy : bookmark.addHeadersTo(copy))
                .whenComplete((offset, failure) -> {
                    if (failure != null) {
                        node.meters().countSkipped(received.site(), 1);
                    }
                });
        return Mono.just(FrameReceiptJson.moved(home));
    }

    private Mono<ObjectNode> refuse(IncomingRecord received, Throwable failure) {
        if (!term.isActive()) {
            return Mono.empty();
        }
        ProblemDetail problem = ProblemResponseHandler.toProblem(
                failure, "a record of " + received.record().topic());
        String reason = String.valueOf(problem.getDetail());

        OutgoingRecord copy = new OutgoingRecord(
                        topics.setAside(), received.record().key(), received.value())
                .withHeadersOf(received)
                .with("reason", reason)
                .with("partition", received.record().partition())
                .with("offset", received.offset());
        node.meters().setAside.increment();
        var unused = term.sendToOtherTopic(copy).whenComplete((offset, notStored) -> {
            if (notStored != null) {
                LOG.warn("A record that is refused because {} cannot be set aside: {}", reason, notStored.getMessage());
            }
        });
        return Mono.just(FrameReceiptJson.refused(problem.getStatus(), reason));
    }

    private void issue(IncomingRecord received, ObjectNode receipt) {
        long offset = received.offset();
        String site = received.record().key();
        term.send(
                term.newRecord("receipt", site != null && IdFormat.isValid(site) ? site : null, Json.toBytes(receipt))
                        .with(
                                "ticket",
                                received.optional("ticket")
                                        .filter(ticket -> ticket.length() <= 200)
                                        .orElse(null))
                        .with("offset", offset)
                        // This term reads from the last commit, which may lie before what an earlier one had settled.
                        .with("settled", Math.max(progress.completedBefore(), earlier.completedBefore())),
                () -> progress.complete(offset));
    }
}
