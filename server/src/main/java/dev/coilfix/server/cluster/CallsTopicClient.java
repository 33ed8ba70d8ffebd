package dev.coilfix.server.cluster;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.platform.web.HttpBodies;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** The talk between nodes. Every node reads all of it, and the one that hosts a call's site answers. */
final class CallsTopicClient {
    private static final Logger LOG = LoggerFactory.getLogger(CallsTopicClient.class);

    /** A capture may take an hour. */
    private static final Duration CALL_TIMEOUT = Duration.ofMinutes(61);

    private static final Duration NOTICE_TIMEOUT = Duration.ofMillis(1500),
            TERM_CHECK_INTERVAL = Duration.ofMillis(100);

    private final Node node;
    private final ClusterTopics topics;
    private final ReplyCorrelator correlator;
    private final KafkaProducer<String, byte[]> producer;
    private final FrameTopicConsumer member;

    /** What a site's host is asked to have done before a request goes on. */
    enum HostNotice {
        /** To have taken in a change to the site. All other nodes do so too. */
        CHANGED,
        /** To have stored the history and the recordings so far. */
        FLUSH
    }

    CallsTopicClient(
            Node node,
            ClusterTopics topics,
            ReplyCorrelator correlator,
            KafkaProducer<String, byte[]> producer,
            FrameTopicConsumer member) {
        this.node = node;
        this.topics = topics;
        this.correlator = correlator;
        this.producer = producer;
        this.member = member;
    }

    /** Returns the host's reply, or nothing if the site has moved meanwhile. Only the term that is named may answer. */
    Mono<ForwardedResponse> forward(ForwardedRequest call, PosePartitionState partition) {
        long term = partition.term();
        return HttpBodies.blocking(
                        () -> correlator.send(call.toRecord(topics).with("term", term), producer, CALL_TIMEOUT))
                .flatMap(reply -> reply)
                .map(ForwardedResponse::read)
                .takeUntilOther(Mono.delay(TERM_CHECK_INTERVAL).repeat().filter(tick -> partition.term() != term));
    }

    /** It completes soon even if no host answers: the next one starts from the database anyway. */
    Mono<Void> notifyHost(HostNotice notice, String site) {
        OutgoingRecord outgoing =
                new OutgoingRecord(topics.calls(), site, new byte[0]).with("type", ApiSpelling.of(notice));
        return HttpBodies.blocking(() -> correlator.send(outgoing, producer, NOTICE_TIMEOUT))
                .flatMap(reply -> reply)
                .timeout(NOTICE_TIMEOUT)
                .onErrorComplete()
                .then();
    }

    /** Asks the hosts to repeat what stands. */
    CompletableFuture<Long> requestRecap() {
        return new OutgoingRecord(topics.calls(), null, new byte[0])
                .with("type", "hello")
                .sendWith(producer);
    }

    /** Takes a record of the calls topic, and returns at once. */
    void take(IncomingRecord received) {
        switch (received.required("type")) {
            case "reply" -> correlator.complete(received);
            case "hello" -> node.workers().execute(member::publishRecaps);
            case "call" ->
                answer(
                        received,
                        term -> term.number == received.number("term")
                                ? node.siteSync()
                                        .refresh(received.site())
                                        .then(Mono.defer(() -> node.routes().dispatch(ForwardedRequest.read(received))))
                                : Mono.empty());
            case "changed" -> {
                Mono<Void> refreshed = node.siteSync().refresh(received.site()).cache();
                refreshed.subscribe();
                answer(
                        received,
                        term -> refreshed
                                .then(Mono.fromFuture(term::whenStored))
                                .thenReturn(ForwardedResponse.NO_CONTENT));
            }
            case "flush" ->
                answer(
                        received,
                        term -> Mono.fromFuture(term::whenReadBack).then(HttpBodies.blocking(() -> {
                            node.flushStores();
                            return ForwardedResponse.NO_CONTENT;
                        })));
            default -> {
                // A pulse needs no answer, and a later release may add types.
            }
        }
    }

    private void answer(IncomingRecord call, Function<OwnershipTerm, Mono<ForwardedResponse>> work) {
        member.ownershipOf(call.site())
                .ifPresent(tenure -> Mono.fromFuture(tenure.whenReady())
                        .publishOn(Schedulers.boundedElastic())
                        .filter(OwnershipTerm::isActive)
                        .flatMap(work)
                        .publishOn(Schedulers.boundedElastic())
                        .flatMap(reply ->
                                Mono.fromFuture(reply.toRecord(topics, call).sendWith(producer)))
                        .subscribe(
                                offset -> {},
                                failure -> LOG.debug("A call for site {} gets no reply", call.site(), failure)));
    }
}
