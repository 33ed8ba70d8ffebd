package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.record.FrameCheckpoint;
import dev.coilfix.server.cluster.record.FrameReceiptJson;
import dev.coilfix.server.cluster.record.FrameRecord;
import dev.coilfix.server.cluster.state.ReceiptIndex;
import dev.coilfix.server.platform.RefusalException;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.http.HttpStatus;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/**
 * Brings each record of one frames partition to its outcome, and has a receipt written for it. A record is solved,
 * skipped as too old, moved to its site's partition, or refused and set aside.
 */
final class FrameRecordHandler {
    /** The sites with a record that has been left to the next host. Their later records must not overtake it. */
    private final Set<String> interruptedSites = ConcurrentHashMap.newKeySet();

    private volatile boolean handingOver;

    private final OwnershipTerm term;
    private final ReceiptIndex earlierTerms;
    private final LateFramePolicy latePolicy;
    private final FrameRecordSolver solver;
    private final FrameRecordRedirector redirector;
    private final ReceiptWriter receipts;

    FrameRecordHandler(
            OwnershipTerm term,
            ReceiptIndex earlierTerms,
            LateFramePolicy latePolicy,
            FrameRecordSolver solver,
            FrameRecordRedirector redirector,
            ReceiptWriter receipts) {
        this.term = term;
        this.earlierTerms = earlierTerms;
        this.latePolicy = latePolicy;
        this.solver = solver;
        this.redirector = redirector;
        this.receipts = receipts;
    }

    void prepareForHandover() {
        handingOver = true;
    }

    /** Completes once any receipt has been sent. The record's offset stays in flight until Kafka has stored that. */
    Mono<Void> handle(IncomingRecord received, boolean cameLate) {
        if (earlierTerms.hasReceipt(received.offset())) {
            receipts.acknowledgeRedelivery(received);
            return Mono.empty();
        }
        return Mono.defer(() -> term.isActive() && !interruptedSites.contains(received.keyAsText())
                        ? solveSkipOrMove(received, cameLate)
                        : Mono.<ObjectNode>empty())
                .doOnError(CancellationException.class, interruption -> interruptedSites.add(received.keyAsText()))
                .onErrorComplete(CancellationException.class)
                .onErrorResume(failure -> term.isActive() ? Mono.just(refusalOf(received, failure)) : Mono.empty())
                .doOnNext(receipt -> receipts.write(received, receipt))
                // A failure here means that the term has ended, and the next term gets the record again.
                .onErrorComplete()
                .then();
    }

    /** Refuses a record without reading it, unless an earlier term has already written its receipt. */
    void refuse(IncomingRecord received, RefusalException refusal) {
        if (earlierTerms.hasReceipt(received.offset())) {
            receipts.acknowledgeRedelivery(received);
        } else if (term.isActive()) {
            receipts.write(received, refusalOf(received, refusal));
        }
    }

    /** A sender that is told to send again still has its frames, so they are not copied to the set-aside topic. */
    private ObjectNode refusalOf(IncomingRecord received, Throwable failure) {
        return failure instanceof RefusalException refusal
                        && refusal.reason() == RefusalException.Reason.OVERLOADED
                        && FrameRecord.asksForPoses(received)
                ? FrameReceiptJson.refused(HttpStatus.TOO_MANY_REQUESTS.value(), String.valueOf(refusal.getMessage()))
                : redirector.setAside(received, failure);
    }

    private Mono<ObjectNode> solveSkipOrMove(IncomingRecord received, boolean cameLate) {
        FrameRecord frames = FrameRecord.read(received);
        FrameCheckpoint checkpoint = earlierTerms
                .checkpointOf(received.offset())
                .or(() -> FrameRecordRedirector.checkpointOfMoved(received))
                .orElse(null);
        if (!latePolicy.shouldSolve(received, frames, checkpoint, cameLate)) {
            return Mono.just(latePolicy.skip(received, frames, checkpoint));
        }
        if (redirector.isInWrongPartition(received)) {
            return Mono.just(redirector.moveToSitePartition(received, checkpoint));
        }
        return solver.solve(received, frames, checkpoint, () -> handingOver);
    }
}
