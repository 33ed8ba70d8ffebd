package dev.coilfix.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Loads one site with five frames a second, whether or not they are answered, and records its pose stream. */
final class SiteLoadGenerator implements AutoCloseable {
    final String site;

    /** The HTTP status of each frame's request, by the frame's time. A request that failed has the status 0. */
    final Map<Instant, Integer> statuses = new ConcurrentHashMap<>();

    /** The frames that were solved after a newer one, and so were not published. */
    final Set<Instant> overtaken = ConcurrentHashMap.newKeySet();

    /** The outcomes that the answers with 202 give. */
    final Map<Instant, String> outcomes = new ConcurrentHashMap<>();

    private final ApiClient api;
    private final List<EventStream.Event> events = new CopyOnWriteArrayList<>();
    private final ScheduledExecutorService clock = Executors.newSingleThreadScheduledExecutor();
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Future<?> subscriber;
    private volatile Instant newest = Instant.EPOCH;

    SiteLoadGenerator(ApiClient api, String id) {
        this.api = api;
        site = "/api/v1/sites/" + id;
        api.put(site, Samples.site());
        EventStream stream = api.stream(site + "/poses/stream?stage=instant,refined");
        subscriber = threads.submit(() -> Stream.generate(stream::next).forEach(this::record));
        var unused = clock.scheduleAtFixedRate(() -> threads.execute(this::send), 0, 200, TimeUnit.MILLISECONDS);
    }

    private void send() {
        Instant time = Instant.now().truncatedTo(ChronoUnit.MICROS);
        statuses.put(time, 0);
        ApiClient.Reply reply =
                api.post(site + "/measurements", Samples.frame(2, 1).put("time", time.toString()));
        if (reply.body().contains("is older than")) {
            overtaken.add(time);
        }
        if (reply.status() == 202) {
            outcomes.put(time, reply.json().path("outcome").asString(""));
        }
        statuses.put(time, reply.status());
    }

    private void record(EventStream.Event event) {
        events.add(event);
        if (event.text("status").equals("ok")) {
            newest = Instant.parse(event.text("time"));
        }
    }

    boolean hasPoseAfter(Instant time) {
        return newest.isAfter(time);
    }

    void assertTimeNeverRanBackwards() {
        assertThat(subscriber.isDone()).as("the stream has ended").isFalse();
        assertThat(events.stream()
                        .filter(event -> event.name().isEmpty())
                        .collect(Collectors.groupingBy(
                                event -> event.text("agent") + event.text("stage"),
                                Collectors.mapping(event -> event.text("time"), Collectors.toList()))))
                .hasSize(4)
                .allSatisfy((series, times) -> assertThat(times).as(series).isSorted());
    }

    void assertHistoryHasEachStreamedPoseOnce() {
        assertThat(api.get(site + "/agents/g0/history?limit=10000").json().findValuesAsString("time"))
                .isNotEmpty()
                .doesNotHaveDuplicates()
                .containsAll(events.stream()
                        .filter(event -> event.text("agent").equals("g0")
                                && event.text("stage").equals("refined")
                                && event.text("status").equals("ok"))
                        .map(event -> event.text("time"))
                        .toList());
    }

    void stopSending() {
        clock.shutdown();
    }

    @Override
    public void close() {
        stopSending();
        threads.shutdownNow();
    }
}
