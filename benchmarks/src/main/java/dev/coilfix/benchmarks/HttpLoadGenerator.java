package dev.coilfix.benchmarks;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.IntConsumer;

/**
 * Runs frame senders and stream subscribers against one server until it is closed. Each client has its own thread and
 * connection.
 */
final class HttpLoadGenerator implements AutoCloseable {
    static final String SITE = "/api/v1/sites/room";

    private final ServerProcess server;
    private final List<Thread> threads = new ArrayList<>();
    private final Set<RawHttpConnection> connections = ConcurrentHashMap.newKeySet();
    final AtomicInteger failures = new AtomicInteger();
    volatile boolean open = true;

    /** What one client does with its connection. */
    interface ClientBehaviour {
        void use(RawHttpConnection connection) throws IOException;
    }

    HttpLoadGenerator(ServerProcess server) {
        this.server = server;
    }

    /** Adds a client, which is run again on a new connection each time that it returns or fails. */
    void add(ClientBehaviour client) {
        Thread thread = new Thread(() -> {
            while (open) {
                connect(client);
            }
        });
        threads.add(thread);
        thread.start();
    }

    private void connect(ClientBehaviour client) {
        try (RawHttpConnection connection = new RawHttpConnection(server.address)) {
            connections.add(connection);
            try {
                client.use(connection);
            } finally {
                connections.remove(connection);
            }
        } catch (IOException e) {
            failures.addAndGet(open ? 1 : 0);
        }
    }

    /** Adds a client that sends frames at a given rate, or as fast as the server responds if that is slower. */
    void addSender(List<byte[]> frames, double rateHz, IntConsumer onStatus) {
        add(connection -> {
            long began = System.nanoTime();
            for (int i = 0; open; i++) {
                sleepUntil(began + Math.round(1e9 * i / rateHz));
                onStatus.accept(connection.exchange(frames.get(i % frames.size())));
            }
        });
    }

    void addSocketSender(List<byte[]> messages, double rateHz, Runnable onRefusal) {
        add(connection -> {
            connection.upgrade(SITE + "/measurements/socket");
            long began = System.nanoTime();
            for (int i = 0; open; i++) {
                sleepUntil(began + Math.round(1e9 * i / rateHz));
                if (!hasPoses(connection.exchangeMessage(messages.get(i % messages.size())))) {
                    onRefusal.run();
                }
            }
        });
    }

    static List<byte[]> socketMessages(SimulatedFrameSet frames) {
        return frames.links().stream()
                .map(RequestBodyWriter::cborFrame)
                .map(RawHttpConnection::binaryMessage)
                .toList();
    }

    /** Tells an answer from a problem by a field's name, since decoding it would take the server's CPU time. */
    static boolean hasPoses(byte[] cborAnswer) {
        return new String(cborAnswer, ISO_8859_1).contains("orientation");
    }

    void addSubscriber(String query, Consumer<byte[]> onChunk) {
        add(connection -> {
            subscribe(connection, query);
            while (open) {
                onChunk.accept(connection.chunk());
            }
        });
    }

    static void subscribe(RawHttpConnection connection, String query) throws IOException {
        if (connection.exchange(RawHttpConnection.request("GET", SITE + "/poses/stream" + query, "")) != 200) {
            throw new IOException("the stream was refused");
        }
    }

    static List<byte[]> requests(SimulatedFrameSet frames, String query) {
        return frames.links().stream()
                .map(links -> RawHttpConnection.request(
                        "POST", SITE + "/measurements" + query, RequestBodyWriter.frame(links)))
                .toList();
    }

    static void sleep(double seconds) {
        sleepUntil(System.nanoTime() + Math.round(1e9 * seconds));
    }

    static void sleepUntil(long nanos) {
        while (nanos - System.nanoTime() > 0) {
            LockSupport.parkNanos(nanos - System.nanoTime());
        }
    }

    @Override
    public void close() throws IOException {
        open = false;
        while (threads.stream().anyMatch(Thread::isAlive)) {
            for (RawHttpConnection connection : connections) {
                connection.close();
            }
            sleep(0.01);
        }
    }
}
