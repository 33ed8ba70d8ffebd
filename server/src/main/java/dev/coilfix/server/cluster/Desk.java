package dev.coilfix.server.cluster;

import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.json.Ids;
import dev.coilfix.server.json.InputException;
import dev.coilfix.server.json.Json;
import dev.coilfix.server.pipeline.Arrival;
import dev.coilfix.server.pipeline.SitePipeline;
import dev.coilfix.server.pose.Stage;
import dev.coilfix.server.web.Problems;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongPredicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.http.HttpStatus;
import org.springframework.http.ProblemDetail;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/**
 * Deals with one partition's frames: solves each record, skips it, or sets it aside, and writes its receipt. A site's
 * records take turns, and no site waits for another.
 */
final class Desk {
    private static final Logger LOG = LoggerFactory.getLogger(Desk.class);

    final Progress progress;
    private final Node node;
    private final Topics topics;
    private final Term term;
    private final LongPredicate hasReceipt;
    private final LongPredicate wasBegun;
    private final Map<String, CompletableFuture<Void>> lastTurns = new ConcurrentHashMap<>();
    private final AtomicLong bytesInHand = new AtomicLong();

    Desk(Node node, Topics topics, Term term, Progress progress, LongPredicate hasReceipt, LongPredicate wasBegun) {
        this.node = node;
        this.topics = topics;
        this.term = term;
        this.progress = progress;
        this.hasReceipt = hasReceipt;
        this.wasBegun = wasBegun;
    }

    long bytesInHand() {
        return bytesInHand.get();
    }

    /** Takes a live record, and returns at once. */
    @SuppressWarnings("FutureReturnValueIgnored") // A turn cannot fail.
    void take(Received received) {
        boolean cameLate = node.isStale(received);
        progress.open(received.offset());
        String site = String.valueOf(received.record().key());
        long size = received.value().length + 500L;
        bytesInHand.addAndGet(size);
        CompletableFuture<Void> turn = lastTurns.compute(
                site,
                (key, before) -> Objects.requireNonNullElseGet(
                                before, () -> CompletableFuture.<Void>completedFuture(null))
                        .thenComposeAsync(done -> takeTurn(received, cameLate, size), node.workers()));
        turn.thenRun(() -> lastTurns.remove(site, turn));
    }

    private CompletableFuture<Void> takeTurn(Received received, boolean cameLate, long size) {
        CompletableFuture<Void> finished =
                settle(received, cameLate).whenComplete((done, failure) -> bytesInHand.addAndGet(-size));
        // As on a server on its own, a frame does not wait for the refinement that another's sender is waiting for.
        return received.optional("wait").isPresent() ? CompletableFuture.completedFuture(null) : finished;
    }

    /** Takes a record of the backlog, which is too old to be solved. */
    void dismiss(Received received) {
        progress.open(received.offset());
        var unused = settle(received, true);
    }

    /** Completes once the receipt is on its way. The record stays open until Kafka has that. */
    private CompletableFuture<Void> settle(Received received, boolean cameLate) {
        if (hasReceipt.test(received.offset())) {
            node.meters().redelivered.increment();
            progress.close(received.offset());
            return CompletableFuture.completedFuture(null);
        }
        return Mono.defer(() -> term.holds() ? decide(received, cameLate) : Mono.<ObjectNode>empty())
                .onErrorResume(failure -> refuse(received, failure))
                .doOnNext(receipt -> issue(received, receipt))
                // Then the term is over, and the next one gets the record again.
                .onErrorComplete()
                .then()
                .toFuture();
    }

    private Mono<ObjectNode> decide(Received received, boolean cameLate) {
        FrameRecord frames = FrameRecord.read(received);
        if (wasBegun.test(received.offset())) {
            // To start again would repeat poses, in history and on the stream.
            node.meters().skip(frames.site(), frames.frames());
            throw new ResponseStatusException(
                    HttpStatus.CONFLICT,
                    "the site moved to another node while these frames were being solved, so only the first of them were: see in its history how far they came, and send the rest");
        }
        Duration age = received.age();
        boolean isAwaited = frames.answerWith() != null && age.compareTo(frames.patience()) < 0;
        if (cameLate || (!isAwaited && node.isStale(received))) {
            node.meters().skip(frames.site(), frames.frames());
            return Mono.just(Receipt.skipped(
                    frames.frames(),
                    "the frames were " + age.toMillis()
                            + " ms old by the time their site's node could take them, so they were skipped for live ones:"
                            + " if no node has just failed, check the machines' clocks and load"));
        }
        int home = topics.partitionOf(frames.site());
        if (home != received.record().partition()) {
            return move(received, home);
        }
        node.meters().delay.record(age.isNegative() ? Duration.ZERO : age);
        return solve(frames, received);
    }

    private Mono<ObjectNode> solve(FrameRecord record, Received received) {
        if (node.sites().find(record.site()).isEmpty()) {
            node.sites().refresh(record.site());
        }
        SitePipeline pipeline = node.pipelines().of(record.site());
        Arrival arrival = record.arrival();
        try {
            FrameReader reader = pipeline.reader(arrival);
            List<Frame> frames = reader.readAll(received.value());
            int count = frames.size();
            if (count > 1) {
                term.send(term.letter(
                                "begun", record.site(), Json.bytes(Json.object().put("frames", count)))
                        .with("offset", received.offset()));
            }
            return pipeline.submit(frames, arrival, Objects.requireNonNullElse(record.answerWith(), Stage.INSTANT))
                    .map(answer -> Receipt.solved(
                            count, record.answerWith() == null ? List.of() : answer.poses(), answer.warnings()));
        } catch (OutOfMemoryError e) {
            throw InputException.overLimit("the site's node ran out of memory: send the frames in parts");
        }
    }

    /** Clients that are built on librdkafka hash a key in another way than Java's, unless they are told not to. */
    private Mono<ObjectNode> move(Received received, int home) {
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
        var unused = term.sendElsewhere(copy).whenComplete((offset, failure) -> {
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
        ProblemDetail problem =
                Problems.describe(failure, "a record of " + received.record().topic());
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
                term.letter("receipt", site != null && Ids.isValid(site) ? site : null, Json.bytes(receipt))
                        .with(
                                "ticket",
                                received.optional("ticket")
                                        .filter(ticket -> ticket.length() <= 200)
                                        .orElse(null))
                        .with("offset", offset)
                        .with("settled", progress.settled()),
                () -> progress.close(offset));
    }
}
