package dev.coilfix.server.cluster.kafka;

import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.clients.producer.KafkaProducer;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/**
 * Matches replies to the requests that this node has sent. A request carries a correlation id in the header
 * {@code ticket}, and its reply or receipt repeats it.
 */
public final class ReplyCorrelator {
    private final String prefix = UUID.randomUUID().toString().substring(0, 13) + ":";
    private final AtomicLong lastId = new AtomicLong();
    private final Map<String, Sinks.One<IncomingRecord>> waiting = new ConcurrentHashMap<>();

    /**
     * Sends a request at once, and returns its reply, or nothing if none comes within the timeout. The timeout starts
     * when Kafka has stored the request. The result fails only if Kafka does not store it.
     */
    public Mono<IncomingRecord> send(OutgoingRecord request, KafkaProducer<String, byte[]> producer, Duration timeout) {
        String correlationId = prefix + lastId.incrementAndGet();
        Sinks.One<IncomingRecord> reply = Sinks.one();
        waiting.put(correlationId, reply);
        return Mono.fromFuture(request.with("ticket", correlationId).sendWith(producer), true)
                .onErrorMap(KafkaRefusals::ofFailedSend)
                .then(reply.asMono().timeout(timeout, Mono.empty()))
                .publishOn(Schedulers.parallel())
                .doFinally(signal -> waiting.remove(correlationId));
    }

    public void complete(IncomingRecord reply) {
        reply.optional("ticket").map(waiting::remove).ifPresent(sink -> sink.tryEmitValue(reply));
    }
}
