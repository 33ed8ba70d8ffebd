package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.SignalReport;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.Locale;
import tools.jackson.databind.node.ObjectNode;

/** A declared device with its poller. It reports the poller's state and counters as JSON and as metrics. */
final class PolledDevice {
    private final DeviceDeclaration declaration;
    private final DeviceFrameSource source;
    final Poller poller;

    PolledDevice(DeviceDeclaration declaration, DeviceFrameSource source) {
        this.declaration = declaration;
        this.source = source;
        poller = new Poller(declaration.id(), declaration.settings(), source);
    }

    String id() {
        return declaration.id();
    }

    String site() {
        return declaration.site();
    }

    boolean isPolling() {
        return poller.state() == Poller.State.POLLING;
    }

    boolean readsOnlyNoise() {
        return poller.tally().signal().filter(SignalReport::onlyNoise).isPresent();
    }

    ObjectNode toJson() {
        Poller.State state = poller.state();
        ObjectNode json = Json.object()
                .put("id", id())
                .put("site", declaration.site())
                .put("kind", declaration.kind())
                .put("port", declaration.settings().plan().endpoint().toString())
                .put("state", ApiSpelling.of(state));
        if (state == Poller.State.WAITING) {
            json.put("reason", "the site " + declaration.site() + " does not exist yet: PUT it, and polling starts");
        }
        poller.identity().ifPresent(identity -> json.put("instrument", identity));
        json.put("rateHz", poller.rateHz());
        for (Tally.Count count : Tally.Count.values()) {
            json.put(ApiSpelling.of(count), poller.tally().get(count));
        }
        poller.tally()
                .lastTrouble()
                .ifPresent(last ->
                        json.put("lastError", last.message()).put("lastErrorTime", TimeFormat.write(last.time())));
        poller.tally().signal().ifPresent(report -> {
            json.set("signal", SignalReportJson.write(report));
            report.warning()
                    .ifPresent(warning -> json.withArrayProperty("warnings").add(warning));
        });
        // The estimator's warnings about noise would send the operator after the wrong fault.
        if (state == Poller.State.POLLING && !readsOnlyNoise()) {
            source.warnings().forEach(json.withArrayProperty("warnings")::add);
        }
        return json;
    }

    void registerMetrics(MeterRegistry registry) {
        Tags tags = Tags.of("device", id(), "site", declaration.site());
        for (Poller.State state : Poller.State.values()) {
            Gauge.builder("coilfix.device.state", () -> poller.state() == state ? 1 : 0)
                    .description("1 for the state that the device is in")
                    .tags(tags.and("state", ApiSpelling.of(state)))
                    .register(registry);
        }
        Gauge.builder("coilfix.device.rate", poller::rateHz)
                .description("Frames a second")
                .baseUnit("hertz")
                .tags(tags)
                .register(registry);
        Gauge.builder(
                        "coilfix.device.last.error.time",
                        () -> poller.tally()
                                .lastTrouble()
                                .map(last -> last.time().toEpochMilli() / 1e3)
                                .orElse(0.0))
                .description("The Unix time of the last error, whose message is in /api/v1/devices")
                .baseUnit("seconds")
                .tags(tags)
                .register(registry);
        for (Tally.Count count : Tally.Count.values()) {
            FunctionCounter.builder(
                            "coilfix.device."
                                    + count.name().toLowerCase(Locale.ROOT).replace('_', '.'),
                            poller.tally(),
                            tally -> tally.get(count))
                    .description(count.description)
                    .tags(tags)
                    .register(registry);
        }
    }
}
