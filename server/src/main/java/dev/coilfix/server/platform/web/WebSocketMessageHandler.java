package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.DocumentEncoding;
import java.time.Instant;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** Answers the messages of one WebSocket, as a controller answers requests. */
public interface WebSocketMessageHandler {
    /**
     * One whole message.
     *
     * @param encoding JSON for a text message, and CBOR for a binary one
     * @param arrivedNanos the value of {@link System#nanoTime} when it arrived
     */
    @SuppressWarnings("ArrayRecordComponent") // Messages are never compared.
    record Message(DocumentEncoding encoding, byte[] body, Instant arrived, long arrivedNanos) {}

    /**
     * An answer that may still be on its way.
     *
     * @param allowsNext whether the next message may be handled meanwhile, because it cannot overtake this one
     */
    record PendingAnswer(Mono<ObjectNode> document, boolean allowsNext) {}

    /** Starts on a message. It may block. An exception, here or in the answer, is sent as a problem document. */
    PendingAnswer handle(Message message);
}
