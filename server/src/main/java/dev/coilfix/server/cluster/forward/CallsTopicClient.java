package dev.coilfix.server.cluster.forward;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.cluster.kafka.ReplyCorrelator;
import dev.coilfix.server.cluster.record.ForwardedRequest;
import dev.coilfix.server.cluster.record.ForwardedResponse;
import dev.coilfix.server.cluster.state.PosePartitionState;
import dev.coilfix.server.cluster.state.PoseTopicState;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.platform.web.HttpBodies;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.producer.KafkaProducer;
import reactor.core.publisher.Mono;

/** Sends this node's records of the calls topic: requests to a site's host, and its own replies as a host. */
public final class CallsTopicClient {
    /** A capture may take an hour. */
    private static final Duration CALL_TIMEOUT = Duration.ofMinutes(61);

    private static final Duration NOTICE_TIMEOUT = Duration.ofMillis(1500),
            TERM_CHECK_INTERVAL = Duration.ofMillis(100);

    /** What a site's host is asked to finish before a request on another node continues. */
    public enum HostNotice {
        /** Load a change to the site from the database. All other nodes do so too. */
        CHANGED,
        /** Write the pending history and recordings to the database. */
        FLUSH
    }

    private final PoseTopicState state;
    private final ReplyCorrelator correlator;
    private final KafkaProducer<String, byte[]> producer;

    public CallsTopicClient(PoseTopicState state, ReplyCorrelator correlator, KafkaProducer<String, byte[]> producer) {
        this.state = state;
        this.correlator = correlator;
        this.producer = producer;
    }

    /**
     * Forwards a request to its site's host. Returns the response, or nothing if the site moves first. The record names
     * the current term, and a host answers only in that term.
     */
    public Mono<ForwardedResponse> forward(ForwardedRequest request) {
        return Mono.using(
                () -> state.followSite(request.site()),
                lease -> PosePartitionState.awaitReplay(lease.state().whenReplayed())
                        .then(Mono.defer(() -> forwardInCurrentTerm(request, lease.state()))));
    }

    private Mono<ForwardedResponse> forwardInCurrentTerm(ForwardedRequest request, PosePartitionState partition) {
        long term = partition.term();
        return HttpBodies.blocking(() ->
                        correlator.send(request.toRecord(state.topics()).with("term", term), producer, CALL_TIMEOUT))
                .flatMap(reply -> reply)
                .map(ForwardedResponse::read)
                .takeUntilOther(Mono.delay(TERM_CHECK_INTERVAL).repeat().filter(tick -> partition.term() != term));
    }

    /** Completes when the host replies, or after a short timeout: a new host starts from the database anyway. */
    public Mono<Void> notifyHost(HostNotice notice, String site) {
        OutgoingRecord outgoing =
                new OutgoingRecord(state.topics().calls(), site, new byte[0]).with("type", ApiSpelling.of(notice));
        return HttpBodies.blocking(() -> correlator.send(outgoing, producer, NOTICE_TIMEOUT))
                .flatMap(reply -> reply)
                .timeout(NOTICE_TIMEOUT)
                .onErrorComplete()
                .then();
    }

    /** Asks all hosts to publish the current state of their sites again. */
    public CompletableFuture<Long> requestRecap() {
        return new OutgoingRecord(state.topics().calls(), null, new byte[0])
                .with("type", "hello")
                .sendWith(producer);
    }

    CompletableFuture<Long> sendReply(IncomingRecord call, ForwardedResponse response) {
        return response.toRecord(state.topics(), call).sendWith(producer);
    }

    /** Completes the request that a reply belongs to, if this node sent it. */
    void onReply(IncomingRecord reply) {
        correlator.complete(reply);
    }
}
