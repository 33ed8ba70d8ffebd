package dev.coilfix.server;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.net.http.WebSocket;
import java.nio.ByteBuffer;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import tools.jackson.databind.JsonNode;
import tools.jackson.dataformat.cbor.CBORMapper;

/** The JDK's WebSocket client, with blocking calls. It reads a message only when the test asks for one. */
public final class TestWebSocket implements WebSocket.Listener, AutoCloseable {
    private final BlockingQueue<Received> received = new LinkedBlockingQueue<>();
    private final StringBuilder text = new StringBuilder();
    private final ByteArrayOutputStream binary = new ByteArrayOutputStream();
    private final WebSocket socket;

    /** The kind is "text", "binary" or "close". */
    private record Received(String kind, JsonNode document) {}

    TestWebSocket(WebSocket.Builder builder, URI address) {
        socket = builder.buildAsync(address, this).join();
    }

    public void send(Object message) {
        (message instanceof byte[] bytes
                        ? socket.sendBinary(ByteBuffer.wrap(bytes), true)
                        : socket.sendText(message.toString(), true))
                .join();
    }

    public void sendFragment(String part, boolean isLast) {
        socket.sendText(part, isLast).join();
    }

    public void sendClose() {
        socket.sendClose(WebSocket.NORMAL_CLOSURE, "").join();
    }

    public JsonNode nextText() {
        return next("text");
    }

    public JsonNode nextBinary() {
        return next("binary");
    }

    public int nextCloseCode() {
        return next("close").asInt();
    }

    private JsonNode next(String kind) {
        socket.request(1);
        try {
            Received next = requireNonNull(received.poll(30, TimeUnit.SECONDS), "no message came");
            assertThat(next.kind).as("%s", next.document).isEqualTo(kind);
            return next.document;
        } catch (InterruptedException e) {
            throw new AssertionError(e);
        }
    }

    @Override
    public void onOpen(WebSocket opened) {}

    @Override
    public CompletionStage<?> onText(WebSocket from, CharSequence part, boolean isLast) {
        text.append(part);
        if (isLast) {
            received.add(new Received("text", Samples.parse(text.toString())));
            text.setLength(0);
        } else {
            from.request(1);
        }
        return null;
    }

    @Override
    public CompletionStage<?> onBinary(WebSocket from, ByteBuffer part, boolean isLast) {
        while (part.hasRemaining()) {
            binary.write(part.get());
        }
        if (isLast) {
            received.add(new Received("binary", CBORMapper.shared().readTree(binary.toByteArray())));
            binary.reset();
        } else {
            from.request(1);
        }
        return null;
    }

    @Override
    public CompletionStage<?> onClose(WebSocket from, int code, String reason) {
        received.add(new Received("close", Samples.parse(String.valueOf(code))));
        return null;
    }

    @Override
    public void close() {
        socket.abort();
    }
}
