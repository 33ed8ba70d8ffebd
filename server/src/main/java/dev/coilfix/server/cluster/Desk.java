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
final class Desk {
    private static final Logger LOG = LoggerFactory.getLogger(Desk.class);

    /** With more than this read and not yet solved, further records wait in Kafka. */
    static final long MAX_BYTES_IN_HAND = 48 << 20;

    /** Past this age, a recording or the rest of a begun record is a backlog too, unless its sender still waits. */
    private static final Duration LONGEST_INTERRUPTION = Duration.ofMinutes(1);

    private static final Duration LONGEST_SHARED_TURN = Duration.ofMillis(250);

    final Progress progress;
    private final Node node;
    private final Topics topics;
    private final Term term;
    private final Accounts earlier;
    private final Turns liveTurns;
    private final Turns lateTurns;

    /** The sites with a record that has been left to the next host. Their later records must not overtake it. */
    private final Set<String> interrupted = ConcurrentHashMap.newKeySet();

    private final AtomicLong bytesInHand = new AtomicLong();
    private volatile boolean leaving;

    /** Takes what earlier hosts have done with the records. */
    Desk(Node node, Topics topics, Term term, Progress progress, Accounts earlier) {
        this.node = node;
        this.topics = topics;
        this.term = term;
        this.progress = progress;
        this.earlier = earlier;
        liveTurns = new Turns(node.workers());
        lateTurns = new Turns(node.workers());
    }

    long bytesInHand() {
        return bytesInHand.get();
    }

    /** Lets each record of several frames stop before its next frame, for the next host to go on from. */
    void prepareToLeave() {
        leaving = true;
    }

    /** Takes a live record, and returns at once. */
    void take(Received received) {
        boolean cameLate = node.isStale(received),
                hasWaiter = received.optional("wait").isPresent();
        if (cameLate && hasWaiter) {
            takeLate(received);
            return;
        }
        open(received);
        liveTurns.add(keyOf(received), () -> {
            CompletableFuture<Void> finished = settle(received, cameLate);
            return hasWaiter ? shortened(finished, received) : finished;
        });
    }

    /**
     * As on a server on its own, a frame does not wait for the refinement that another's sender is waiting for. A small
     * batch is let finish, though: after a pause several come at once, and would overtake each other.
     */
    private static CompletableFuture<Void> shortened(CompletableFuture<Void> turn, Received received) {
        return received.optional("frames").orElse("1").equals("1")
                ? CompletableFuture.completedFuture(null)
                : turn.copy().completeOnTimeout(null, LONGEST_SHARED_TURN.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Takes a record of the backlog. Those keep their order among themselves, and hold up no live one. */
    void takeLate(Received received) {
        open(received);
        lateTurns.add(keyOf(received), () -> settle(received, true));
    }

    private static String keyOf(Received received) {
        return String.valueOf(received.record().key());
    }

    private void open(Received received) {
        progress.open(received.offset());
        bytesInHand.addAndGet(weightOf(received));
    }

    private static long weightOf(Received received) {
        return received.value().length + 500L;
    }

    /** Completes once any receipt is on its way. The record stays open until Kafka has that. */
    private CompletableFuture<Void> settle(Received received, boolean cameLate) {
        if (earlier.hasReceipt(received.offset())) {
            node.meters().redelivered.increment();
            progress.close(received.offset());
            bytesInHand.addAndGet(-weightOf(received));
            return CompletableFuture.completedFuture(null);
        }
        return Mono.defer(() -> term.holds() && !interrupted.contains(keyOf(received))
                        ? decide(received, cameLate)
                        : Mono.<ObjectNode>empty())
                .doOnError(CancellationException.class, leftOver -> interrupted.add(keyOf(received)))
                .onErrorComplete(CancellationException.class)
                .onErrorResume(failure -> refuse(received, failure))
                .doOnNext(receipt -> issue(received, receipt))
                // Then the term is over, and the next one gets the record again.
                .onErrorComplete()
                .then()
                .doOnTerminate(() -> bytesInHand.addAndGet(-weightOf(received)))
                .toFuture();
    }

    private Mono<ObjectNode> decide(Received received, boolean cameLate) {
        FrameRecord frames = FrameRecord.read(received);
        Bookmark bookmark = earlier.bookmarkOf(received.offset())
                .or(() -> received.optional("moved").flatMap(moved -> Bookmark.in(received)))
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
        return new Passage(node, received, frames, bookmark, () -> leaving).solve();
    }

    /** Live frames are worthless when they are late. A recording is not, and what has been begun is owed its end. */
    private boolean isWorthSolving(
            Received received, FrameRecord frames, @Nullable Bookmark bookmark, boolean cameLate) {
        boolean isAwaited = frames.isAwaitedAt(received.age());
        if (!cameLate && (isAwaited || !node.isStale(received))) {
            return true;
        }
        if (frames.isRecording() || (bookmark != null && bookmark.frames() > 1)) {
            return isAwaited || received.age().compareTo(LONGEST_INTERRUPTION) < 0;
        }
        return bookmark != null && isAwaited;
    }

    private ObjectNode skip(Received received, FrameRecord frames, @Nullable Bookmark bookmark) {
        if (bookmark != null && bookmark.framesLeft() == 0) {
            return Receipt.solved(bookmark.frames(), List.of(), List.of());
        }
        int count = bookmark == null ? frames.frames() : bookmark.framesLeft();
        node.meters().skip(frames.site(), count);
        return Receipt.skipped(
                count,
                (bookmark == null ? "the frames were " : "the last " + count + " of the frames were ")
                        + received.age().toMillis()
                        + " ms old by the time their site's node could take them, so they were skipped for live ones:"
                        + " if no node has just failed, check the machines' clocks and load");
    }

    /** Clients that are built on librdkafka hash a key in another way than Java's, unless they are told not to. */
    private Mono<ObjectNode> move(Received received, int home, @Nullable Bookmark bookmark) {
        if (received.optional("moved").isPresent()) {
            throw new InputException("the nodes disagree on the site's partition, since the topic's have just changed");
        }
        Letter copy = new Letter(
                        topics.frames(home),
                        received.site(),
                        received.value(),
                        received.record().timestamp())
                .withHeadersOf(received)
                .with("moved", "true");
        var unused = term.sendElsewhere(bookmark == null ? copy : bookmark.describe(copy))
                .whenComplete((offset, failure) -> {
                    if (failure != null) {
                        node.meters().skip(received.site(), 1);
                    }
                });
        return Mono.just(Receipt.moved(home));
    }

    private Mono<ObjectNode> refuse(Received received, Throwable failure) {
        if (!term.holds()) {
            return Mono.empty();
        }
        ProblemDetail problem = ProblemResponseHandler.toProblem(
                failure, "a record of " + received.record().topic());
        String reason = String.valueOf(problem.getDetail());

        Letter copy = new Letter(topics.setAside(), received.record().key(), received.value())
                .withHeadersOf(received)
                .with("reason", reason)
                .with("partition", received.record().partition())
                .with("offset", received.offset());
        node.meters().setAside.increment();
        var unused = term.sendElsewhere(copy).whenComplete((offset, notStored) -> {
            if (notStored != null) {
                LOG.warn("A record that is refused because {} cannot be set aside: {}", reason, notStored.getMessage());
            }
        });
        return Mono.just(Receipt.refused(problem.getStatus(), reason));
    }

    private void issue(Received received, ObjectNode receipt) {
        long offset = received.offset();
        String site = received.record().key();
        term.send(
                term.letter("receipt", site != null && IdFormat.isValid(site) ? site : null, Json.toBytes(receipt))
                        .with(
                                "ticket",
                                received.optional("ticket")
                                        .filter(ticket -> ticket.length() <= 200)
                                        .orElse(null))
                        .with("offset", offset)
                        // This term reads from the last commit, which may lie before what an earlier one had settled.
                        .with("settled", Math.max(progress.settled(), earlier.settled())),
                () -> progress.close(offset));
    }
}
