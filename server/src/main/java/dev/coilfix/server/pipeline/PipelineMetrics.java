package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** The metrics of one site's pipeline: frame counts, solve times and latencies. */
final class PipelineMetrics {
    private static final Duration[] BUCKETS = LongStream.of(
                    50, 100, 250, 500, 1000, 2500, 5000, 10_000, 25_000, 100_000, 1_000_000)
            .mapToObj(micros -> Duration.of(micros, ChronoUnit.MICROS))
            .toArray(Duration[]::new);

    final Counter frames;
    final Counter skippedRefinements;
    final Counter memoryRefusals;
    final Counter lateFrames;
    final Counter resentFrames;
    private final Counter clockSteps;
    private volatile @Nullable ClockStep lastClockStep;
    private final Map<PoseStage, Timer> solveTimes = new EnumMap<>(PoseStage.class);
    private final Map<PoseStage, Timer> latencies = new EnumMap<>(PoseStage.class);

    private final MeterRegistry registry;
    private final Tags tags;
    private final List<Meter> all = new ArrayList<>();

    PipelineMetrics(MeterRegistry registry, String site) {
        this.registry = registry;
        tags = Tags.of("site", site);
        frames = counter("coilfix.frames", "Frames accepted");
        skippedRefinements = counter(
                "coilfix.refinements.skipped", "Frames whose refinement was skipped because it had fallen behind");
        lateFrames = counter("coilfix.frames.late", "Frames that came too late to renew an agent's pose");
        resentFrames = counter("coilfix.frames.resent", "Frames that had been sent before");
        clockSteps = counter("coilfix.clock.steps", "Steps of a sender's clock that were followed");
        memoryRefusals = counter(
                "coilfix.budget.refusals",
                "Bodies and scans whose frames were refused because a memory budget had no room");
        for (PoseStage stage : PoseStage.values()) {
            solveTimes.put(stage, timer("coilfix.solve", "Time in the estimator, per frame", stage));
            latencies.put(
                    stage,
                    timer("coilfix.latency", "Time from a frame's arrival until its poses are published", stage));
        }
    }

    private Counter counter(String name, String description) {
        return registered(
                Counter.builder(name).description(description).tags(tags).register(registry));
    }

    private Timer timer(String name, String description, PoseStage stage) {
        return registered(Timer.builder(name)
                .description(description)
                .tags(tags.and("stage", ApiSpelling.of(stage)))
                .serviceLevelObjectives(BUCKETS)
                .register(registry));
    }

    void watch(RefinementQueue queue) {
        registered(Gauge.builder("coilfix.refinements.waiting", queue, RefinementQueue::size)
                .description("Frames waiting for refinement")
                .tags(tags)
                .register(registry));
    }

    void record(PoseStage stage, long solveNanos, long latencyNanos) {
        requireNonNull(solveTimes.get(stage)).record(solveNanos, TimeUnit.NANOSECONDS);
        requireNonNull(latencies.get(stage)).record(latencyNanos, TimeUnit.NANOSECONDS);
    }

    void record(ClockStep step) {
        clockSteps.increment();
        lastClockStep = step;
    }

    ObjectNode toJson(int waiting) {
        ObjectNode json = Json.object()
                .put("frames", (long) frames.count())
                .put("skipped", (long) skippedRefinements.count())
                .put("waiting", waiting)
                .put("late", (long) lateFrames.count())
                .put("resent", (long) resentFrames.count())
                .put("clockSteps", (long) clockSteps.count());
        Optional.ofNullable(lastClockStep).ifPresent(step -> json.set("lastClockStep", step.toJson()));
        latencies.forEach((stage, latency) -> json.withArrayProperty("stages")
                .addObject()
                .put("stage", ApiSpelling.of(stage))
                .put("frames", latency.count())
                .put("solveS", requireNonNull(solveTimes.get(stage)).totalTime(TimeUnit.SECONDS))
                .put("latencyS", latency.totalTime(TimeUnit.SECONDS))
                .put("worstLatencyS", latency.max(TimeUnit.SECONDS)));
        return json;
    }

    private <M extends Meter> M registered(M meter) {
        all.add(meter);
        return meter;
    }

    void remove() {
        all.forEach(registry::remove);
    }
}
