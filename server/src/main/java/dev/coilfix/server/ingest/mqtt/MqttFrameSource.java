package dev.coilfix.server.ingest.mqtt;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.output.mqtt.IncomingMqttMessage;
import dev.coilfix.server.output.mqtt.MqttOutput;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.pipeline.FrameSubmission;
import dev.coilfix.server.platform.KeyedSerialExecutor;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.platform.WorkerThreads;
import dev.coilfix.server.site.HostedSites;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.stereotype.Component;

/** Takes frames from the MQTT broker, and sends them through the same checks and pipeline as those that are POSTed. */
@Component
@ConditionalOnProperty("coilfix.mqtt.url")
class MqttFrameSource implements MqttOutput.FrameListener {
    private static final Logger LOG = LoggerFactory.getLogger(MqttFrameSource.class);
    private static final int MAX_WAITING_BYTES = 40 << 20;

    /** Each message is charged this much besides its payload, which also limits the number of tiny ones. */
    private static final int MESSAGE_OVERHEAD_BYTES = 4 << 10;

    /** A thread waits while its site's frame is solved. There are more than the large messages that can be waiting. */
    private static final int THREADS = 8;

    private final MqttOutput mqtt;
    private final FrameIntake intake;
    private final HostedSites hostedSites;
    private final Counter refusals;
    private final MemoryBudget budget;
    private final KeyedSerialExecutor queuesBySite = new KeyedSerialExecutor();
    private final ExecutorService workers =
            Executors.newFixedThreadPool(THREADS, WorkerThreads.daemonFactory("mqtt-frames-"));

    MqttFrameSource(MqttOutput mqtt, FrameIntake intake, HostedSites hostedSites, MeterRegistry registry) {
        this.mqtt = mqtt;
        this.intake = intake;
        this.hostedSites = hostedSites;
        budget = new MemoryBudget(MAX_WAITING_BYTES).monitoredAs("mqtt", registry);
        refusals = Counter.builder("coilfix.mqtt.refusals")
                .description("Messages whose frames were refused")
                .register(registry);
        mqtt.setFrameListener(this);
    }

    /** Queues the message, whose frames are read and solved on a worker, after its site's earlier ones. */
    @Override
    public void onMessage(String site, IncomingMqttMessage message) {
        // Every node of a cluster gets the message, and only the site's host may take it.
        if (!hostedSites.isHost(site)) {
            hostedSites.recordMessageLeftToHost(site);
            return;
        }
        ByteBuffer payload = message.payload();
        ArrivalTime arrival = ArrivalTime.now();
        MemoryBudget.Reservation memory = budget.open(site);
        if (message.retained()) {
            refuse(
                    site,
                    "a retained frame is old, and would pass for a new one at every connection: publish without retain");
        } else if (payload == null) {
            refuse(
                    site,
                    "the message is larger than " + (IncomingMqttMessage.MAX_PAYLOAD_BYTES >> 20)
                            + " MB: send it in parts");
        } else if (!memory.tryResize(payload.remaining() + MESSAGE_OVERHEAD_BYTES)) {
            refuse(site, "frames are coming faster than they can be solved");
        } else {
            byte[] body = new byte[payload.remaining()];
            payload.duplicate().get(body);
            queuesBySite.submit(site, workers, () -> {
                try (memory) {
                    submit(site, body, arrival);
                }
                return CompletableFuture.completedFuture(null);
            });
        }
    }

    private void submit(String site, byte[] body, ArrivalTime arrival) {
        try {
            intake.submit(FrameSubmission.ofBody(site, arrival, body, /* declared= */ null))
                    // In a cluster, a refusal can come after this call has returned.
                    .subscribe(result -> {}, refusal -> refuse(site, String.valueOf(refusal.getMessage())));
        } catch (InputException | RefusalException e) {
            refuse(site, String.valueOf(e.getMessage()));
        } catch (RuntimeException | OutOfMemoryError e) {
            LOG.error("Frames from MQTT for site {} failed", site, e);
            refuse(site, "the server failed: its log has the cause");
        }
    }

    private void refuse(String site, String detail) {
        refusals.increment();
        mqtt.publishRefusal(site, detail);
    }

    @Override
    public void onStop() {
        workers.shutdownNow();
    }
}
