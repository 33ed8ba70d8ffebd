package dev.coilfix.server.history.recording;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.FrameObserver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.database.BatchWriter;
import dev.coilfix.server.platform.database.WriteBehindStore;
import dev.coilfix.server.site.SiteDeletingEvent;
import dev.coilfix.server.site.SiteHostingEvent;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.event.EventListener;
import org.springframework.core.env.Environment;
import org.springframework.dao.DataAccessException;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ResponseStatusException;
import tools.jackson.databind.node.ObjectNode;

/**
 * Starts and stops recordings, and queues the frames of a site that is being recorded for the database. A site has at
 * most one running recording.
 */
@Component("recordings")
class FrameRecorder implements FrameObserver, WriteBehindStore, HealthIndicator, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(FrameRecorder.class);
    private static final int MAX_WAITING_LINKS = 100_000, MAX_RECORDINGS = 1000;

    private final RecordingRepository repository;
    private final String interruptionReason;
    private final BatchWriter<ActiveRecording.RecordedFrame> writer;
    private final Map<String, ActiveRecording> latest = new ConcurrentHashMap<>();

    FrameRecorder(RecordingRepository repository, MeterRegistry registry, Environment settings) {
        interruptionReason = ServerMode.isCluster(settings)
                ? "the site's host was stopped or restarted during the recording, or the site moved to another node"
                : "the server was stopped or restarted during the recording";
        this.repository = repository;
        writer = new BatchWriter<>(RecordingRepository.STORE, MAX_WAITING_LINKS, repository, registry);
    }

    synchronized String start(String site, Duration duration) {
        ActiveRecording running = latest.get(site);
        if (running != null && running.isRunning()) {
            throw new ResponseStatusException(
                    HttpStatus.CONFLICT, "the site is already being recorded as " + running.id + ": stop that first");
        }
        repository
                .sizeLimitMessage()
                .or(() -> Optional.of("a site may have " + MAX_RECORDINGS + " recordings: delete some")
                        .filter(reason -> repository.ofSite(site).size() >= MAX_RECORDINGS))
                .ifPresent(reason -> {
                    throw new ResponseStatusException(HttpStatus.UNPROCESSABLE_CONTENT, reason);
                });
        ActiveRecording recording = new ActiveRecording(duration);
        repository.insert(site, recording, interruptionReason);
        latest.put(site, recording);
        return recording.id;
    }

    private Optional<ActiveRecording> findLatest(String site, String id) {
        return Optional.ofNullable(latest.get(site)).filter(recording -> recording.id.equals(id));
    }

    void stop(String site, String id) {
        findLatest(site, id).ifPresent(recording -> recording.stop(null));
    }

    /** Returns a site's recordings, the newest first. */
    List<ObjectNode> list(String site) {
        // Read the state before flushing, so that a recording that is reported as stopped has all its frames stored.
        Optional<String> running = Optional.ofNullable(latest.get(site))
                .filter(ActiveRecording::isRunning)
                .map(recording -> recording.id);
        writer.flush();
        return repository.ofSite(site).stream()
                .map(row -> {
                    ObjectNode json = Json.object()
                            .put("id", row.id())
                            .put("started", row.started())
                            .put("state", running.equals(Optional.of(row.id())) ? "recording" : "stopped")
                            .put("frames", row.frames())
                            .put(
                                    "droppedFrames",
                                    findLatest(site, row.id())
                                            .map(recording -> recording.dropped.get())
                                            .orElse(row.dropped()))
                            .put("bytes", row.bytes());
                    return row.reason() == null ? json : json.put("reason", row.reason());
                })
                .toList();
    }

    @Override
    public void onFrame(Frame frame, SolverInput input) {
        ActiveRecording recording = latest.get(input.site());
        if (recording != null && recording.isRunning()) {
            (writer.offer(new ActiveRecording.RecordedFrame(recording, recording.accepted.get(), frame))
                            ? recording.accepted
                            : recording.dropped)
                    .incrementAndGet();
        }
    }

    @EventListener
    void on(SiteDeletingEvent deletion) {
        repository.addPendingDeletion(deletion.id());
    }

    @EventListener
    void on(SiteHostingEvent hosting) {
        if (hosting.site() == null) {
            Optional.ofNullable(latest.remove(hosting.id())).ifPresent(recording -> recording.stop(interruptionReason));
        }
        if (hosting.change() == SiteHostingEvent.Change.STARTED
                || hosting.change() == SiteHostingEvent.Change.DELETED) {
            repository.schedulePendingDeletion(hosting.id());
        }
    }

    @Override
    public void flush() {
        writer.flush();
    }

    @Override
    public Health health() {
        return writer.health();
    }

    @Override
    public void close() {
        writer.close();
        try {
            repository.storeEndings();
        } catch (DataAccessException e) {
            LOG.debug("Recordings that have just ended will be listed as interrupted", e);
        }
    }
}
