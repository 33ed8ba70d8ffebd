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
final class Calls {
    private static final Logger LOG = LoggerFactory.getLogger(Calls.class);

    /** A capture may take an hour. */
    private static final Duration LONGEST_CALL = Duration.ofMinutes(61);

    private static final Duration LONGEST_NOTICE = Duration.ofMillis(1500), TERM_CHECK = Duration.ofMillis(100);

    private final Node node;
    private final Topics topics;
    private final Tickets tickets;
    private final KafkaProducer<String, byte[]> producer;
    private final Member member;

    /** What a site's host is asked to have done before a request goes on. */
    enum Notice {
        /** To have taken in a change to the site. All other nodes do so too. */
        CHANGED,
        /** To have stored the history and the recordings so far. */
        FLUSH
    }

    Calls(Node node, Topics topics, Tickets tickets, KafkaProducer<String, byte[]> producer, Member member) {
        this.node = node;
        this.topics = topics;
        this.tickets = tickets;
        this.producer = producer;
        this.member = member;
    }

    /** Returns the host's reply, or nothing if the site has moved meanwhile. Only the term that is named may answer. */
    Mono<Reply> call(Call call, Ledger ledger) {
        long term = ledger.term();
        return HttpBodies.blocking(() -> tickets.send(call.toLetter(topics).with("term", term), producer, LONGEST_CALL))
                .flatMap(reply -> reply)
                .map(Reply::read)
                .takeUntilOther(Mono.delay(TERM_CHECK).repeat().filter(tick -> ledger.term() != term));
    }

    /** It completes soon even if no host answers: the next one starts from the database anyway. */
    Mono<Void> give(Notice notice, String site) {
        Letter letter = new Letter(topics.calls(), site, new byte[0]).with("type", ApiSpelling.of(notice));
        return HttpBodies.blocking(() -> tickets.send(letter, producer, LONGEST_NOTICE))
                .flatMap(reply -> reply)
                .timeout(LONGEST_NOTICE)
                .onErrorComplete()
                .then();
    }

    /** Asks the hosts to repeat what stands. */
    CompletableFuture<Long> greet() {
        return new Letter(topics.calls(), null, new byte[0])
                .with("type", "hello")
                .sendWith(producer);
    }

    /** Takes a record of the calls topic, and returns at once. */
    void take(Received received) {
        switch (received.required("type")) {
            case "reply" -> tickets.redeem(received);
            case "hello" -> node.workers().execute(member::recap);
            case "call" ->
                answer(
                        received,
                        term -> term.number == received.number("term")
                                ? node.siteSync()
                                        .refreshed(received.site())
                                        .then(Mono.defer(() -> node.routes().answer(Call.read(received))))
                                : Mono.empty());
            case "changed" -> {
                Mono<Void> refreshed =
                        node.siteSync().refreshed(received.site()).cache();
                refreshed.subscribe();
                answer(
                        received,
                        term -> refreshed
                                .then(Mono.fromFuture(term::whenStored))
                                .thenReturn(Reply.DONE));
            }
            case "flush" ->
                answer(
                        received,
                        term -> Mono.fromFuture(term::whenReadBack).then(HttpBodies.blocking(() -> {
                            node.flushStores();
                            return Reply.DONE;
                        })));
            default -> {
                // A pulse needs no answer, and a later release may add types.
            }
        }
    }

    private void answer(Received call, Function<Term, Mono<Reply>> work) {
        member.tenureOf(call.site())
                .ifPresent(tenure -> Mono.fromFuture(tenure.whenReady())
                        .publishOn(Schedulers.boundedElastic())
                        .filter(Term::holds)
                        .flatMap(work)
                        .publishOn(Schedulers.boundedElastic())
                        .flatMap(reply ->
                                Mono.fromFuture(reply.toLetter(topics, call).sendWith(producer)))
                        .subscribe(
                                offset -> {},
                                failure -> LOG.debug("A call for site {} gets no reply", call.site(), failure)));
    }
}
