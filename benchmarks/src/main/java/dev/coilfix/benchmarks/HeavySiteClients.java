package dev.coilfix.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import tools.jackson.databind.json.JsonMapper;

/** The sites and clients of one {@link HeavySiteLoad}. Closing it deletes the sites. */
final class HeavySiteClients implements AutoCloseable {
    /** The status under which a request is counted if the server closes its connection without an answer. */
    private static final int NO_ANSWER = 0;

    /** This is what Retry-After asks for. */
    private static final double PAUSE_AFTER_REFUSAL_SECONDS = 1;

    private static final int STALLED_UPLOAD_BYTES = 5 << 20;
    private static final AtomicInteger LAST_SITE = new AtomicInteger();

    private final ServerProcess server;
    private final LargeFloorRequests floor;
    private final List<String> sites = new CopyOnWriteArrayList<>();
    private final List<Thread> threads = new ArrayList<>();
    private final Map<Integer, Integer> statuses = new ConcurrentSkipListMap<>();
    private final AtomicInteger lastFrame = new AtomicInteger();
    private volatile boolean stopped;

    private interface Request {
        int send(RawHttpConnection connection) throws IOException;
    }

    HeavySiteClients(ServerProcess server, LargeFloorRequests floor) {
        this.server = server;
        this.floor = floor;
    }

    /** Creates a site, and returns its path. */
    String createSite(int zones) {
        String site = "/api/v1/sites/heavy" + LAST_SITE.incrementAndGet();
        server.send("PUT", site, floor.site(zones));
        sites.add(site);
        return site;
    }

    void addSender(String site, String wait) {
        repeat(connection -> sendFrame(connection, site, wait));
    }

    void sendOneFrameAndDelete(String site) {
        start(() -> {
            send(connection -> sendFrame(connection, site, "refined"));
            sites.remove(site);
            server.send("DELETE", site, "");
        });
    }

    private int sendFrame(RawHttpConnection connection, String site, String wait) throws IOException {
        return connection.exchange(RawHttpConnection.request(
                "POST", site + "/measurements?wait=" + wait, floor.frameWithout(lastFrame.incrementAndGet())));
    }

    /** Sends most of a body, and then either nothing or ten bytes a second. */
    void addStalledUpload(String site, boolean trickles) {
        byte[] start = ("POST " + site + "/measurements HTTP/1.1\r\nHost: localhost\r\nContent-Length: "
                        + (STALLED_UPLOAD_BYTES + 10_000) + "\r\n\r\n" + " ".repeat(STALLED_UPLOAD_BYTES))
                .getBytes(US_ASCII);
        repeat(connection -> {
            connection.write(start);
            while (!connection.hasResponse()) {
                if (stopped) {
                    throw new IOException("the load has ended");
                }
                connection.write((trickles ? " " : "").getBytes(US_ASCII));
                HttpLoadGenerator.sleep(0.1);
            }
            return connection.readResponse();
        });
    }

    private void repeat(Request request) {
        start(() -> {
            while (!stopped) {
                HttpLoadGenerator.sleep(send(request) == 200 ? 0 : PAUSE_AFTER_REFUSAL_SECONDS);
            }
        });
    }

    private int send(Request request) {
        int status;
        try (RawHttpConnection connection = new RawHttpConnection(server.address)) {
            status = request.send(connection);
        } catch (IOException e) {
            status = NO_ANSWER;
        }
        if (status != NO_ANSWER || !stopped) {
            statuses.merge(status, 1, Integer::sum);
        }
        return status;
    }

    private void start(Runnable client) {
        Thread thread = new Thread(client);
        thread.setDaemon(true);
        threads.add(thread);
        thread.start();
    }

    Map<Integer, Integer> statuses() {
        return statuses;
    }

    /** Returns the age of the last check of the small site's first anchor, which is infinite if it has no status. */
    double secondsSinceAnchorCheck() {
        String checked = JsonMapper.shared()
                .readTree(server.send("GET", HttpLoadGenerator.SITE + "/anchor-health", ""))
                .at("/anchors/0/checked")
                .asString("");
        return checked.isEmpty()
                ? Double.POSITIVE_INFINITY
                : Duration.between(Instant.parse(checked), Instant.now()).toMillis() / 1e3;
    }

    /** Waits for the answers to the requests that have been sent. */
    void stop() throws IOException {
        stopped = true;
        for (Thread thread : threads) {
            try {
                thread.join(Duration.ofMinutes(1).toMillis());
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
            if (thread.isAlive()) {
                throw new IOException("a heavy site's request has had no answer for a minute");
            }
        }
    }

    @Override
    public void close() {
        stopped = true;
        sites.forEach(site -> server.send("DELETE", site, ""));
    }
}
