package dev.coilfix.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Reads server-sent events, and only when asked to: one that is left alone is a stalled subscriber. */
public final class EventStream implements AutoCloseable {
    public final HttpResponse<InputStream> response;
    private final BufferedReader lines;

    /** An event, whose name is empty unless it has one. */
    public record Event(String id, String name, JsonNode data) {
        public String text(String field) {
            return data.path(field).asString("");
        }

        public long frame() {
            return data.get("frame").asLong();
        }
    }

    EventStream(HttpResponse<InputStream> response) {
        this.response = response;
        lines = new BufferedReader(new InputStreamReader(response.body(), UTF_8));
    }

    /** Returns the next line, or null at the end of the stream. */
    public String line() {
        try {
            return lines.readLine();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public Event next() {
        Map<String, String> fields = new HashMap<>();
        for (String line = line(); !line.isEmpty() || !fields.containsKey("data"); line = line()) {
            String[] parts = line.split(": ", 2);
            fields.put(parts[0], parts.length > 1 ? parts[1] : "");
        }
        return new Event(fields.get("id"), fields.getOrDefault("event", ""), Samples.parse(fields.get("data")));
    }

    public List<Event> next(int count) {
        return Stream.generate(this::next).limit(count).toList();
    }

    /** Returns the events up to and including the first that matches. */
    public List<Event> until(Predicate<Event> last) {
        List<Event> events = new ArrayList<>();
        do {
            events.add(next());
        } while (!last.test(events.get(events.size() - 1)));
        return events;
    }

    @Override
    public void close() throws IOException {
        response.body().close();
    }
}
