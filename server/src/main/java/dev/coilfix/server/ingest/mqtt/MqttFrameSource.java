package dev.coilfix.server.ingest.mqtt;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.output.mqtt.IncomingMqttMessage;
import dev.coilfix.server.output.mqtt.MqttOutput;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.pipeline.FrameSubmission;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.platform.WorkerThreads;
import dev.coilfix.server.site.HostedSites;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.ByteBuffer;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadPoolExecutor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.stereotype.Component;

/** Takes frames from the MQTT broker, and sends them through the same checks and pipeline as those that are POSTed. */
@Component
@ConditionalOnProperty("coilfix.mqtt.url")
class MqttFrameSource implements MqttOutput.FrameListener {
    private static final Logger LOG = LoggerFactory.getLogger(MqttFrameSource.class);
    private static final int MAX_WAITING_MESSAGES = 1000, MAX_WAITING_BYTES = IncomingMqttMessage.MAX_PAYLOAD_BYTES;

    private final MqttOutput mqtt;
    private final FrameIntake intake;
    private final HostedSites hostedSites;
    private final Counter refusals;
    private final Semaphore freeBytes = new Semaphore(MAX_WAITING_BYTES);
    private final ThreadPoolExecutor worker = WorkerThreads.singleThreadExecutor(
            "mqtt-frames-", MAX_WAITING_MESSAGES, new ThreadPoolExecutor.AbortPolicy());

    MqttFrameSource(MqttOutput mqtt, FrameIntake intake, HostedSites hostedSites, MeterRegistry registry) {
        this.mqtt = mqtt;
        this.intake = intake;
        this.hostedSites = hostedSites;
        refusals = Counter.builder("coilfix.mqtt.refusals")
                .description("Messages whose frames were refused")
                .register(registry);
        mqtt.setFrameListener(this);
    }

    /** Queues the message, whose frames are read and solved on the worker. */
    @Override
    public void onMessage(String site, IncomingMqttMessage message) {
        // Every node of a cluster gets the message, and only the site's host may take it.
        if (!hostedSites.isHost(site)) {
            hostedSites.recordMessageLeftToHost(site);
            return;
        }
        ByteBuffer payload = message.payload();
        ArrivalTime arrival = ArrivalTime.now();
        if (message.retained()) {
            refuse(
                    site,
                    "a retained frame is old, and would pass for a new one at every connection: publish without retain");
        } else if (payload == null) {
            refuse(
                    site,
                    "the message is larger than " + (IncomingMqttMessage.MAX_PAYLOAD_BYTES >> 20)
                            + " MB: send it in parts");
        } else if (worker.getQueue().remainingCapacity() == 0 || !freeBytes.tryAcquire(payload.remaining())) {
            refuse(site, "frames are coming faster than they can be solved");
        } else if (!worker.isShutdown()) {
            byte[] body = new byte[payload.remaining()];
            payload.duplicate().get(body);
            worker.execute(() -> submit(site, body, arrival));
        }
    }

    private void submit(String site, byte[] body, ArrivalTime arrival) {
        try {
            intake.submit(FrameSubmission.ofBody(site, arrival, body));
        } catch (InputException | RefusalException e) {
            refuse(site, String.valueOf(e.getMessage()));
        } catch (RuntimeException e) {
            LOG.error("Frames from MQTT for site {} failed", site, e);
            refuse(site, "the server failed: its log has the cause");
        } finally {
            freeBytes.release(body.length);
        }
    }

    private void refuse(String site, String detail) {
        refusals.increment();
        mqtt.publishRefusal(site, detail);
    }

    @Override
    public void onStop() {
        worker.shutdownNow();
    }
}
