package dev.coilfix.server.output.mqtt;

import com.hivemq.client.mqtt.mqtt3.message.publish.Mqtt3Publish;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.platform.WorkerThreads;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes frames from the broker, through the same reader and pipeline as those that are POSTed. */
final class MqttFrameSource implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(MqttFrameSource.class);
    private static final int MAX_WAITING = 1000, MAX_WAITING_BYTES = 32 << 20;

    private final MqttTopics topics;
    private final Supplier<FrameIntake> intake;
    private final MqttOutbox outbox;
    private final Counter refused;
    private final Semaphore room = new Semaphore(MAX_WAITING_BYTES);
    private final ThreadPoolExecutor worker =
            WorkerThreads.singleThreadExecutor("mqtt-frames-", MAX_WAITING, new ThreadPoolExecutor.AbortPolicy());

    MqttFrameSource(MqttTopics topics, Supplier<FrameIntake> intake, MqttOutbox outbox, MeterRegistry registry) {
        this.topics = topics;
        this.intake = intake;
        this.outbox = outbox;
        refused = Counter.builder("coilfix.mqtt.refusals")
                .description("Messages whose frames were not taken")
                .register(registry);
    }

    void receive(Mqtt3Publish message) {
        String site = topics.siteOf(message.getTopic().toString());
        // Every node of a cluster gets the message, and one must take it.
        if (!intake.get().isHost(site)) {
            intake.get().leaveToHost(site);
            return;
        }
        byte[] body = message.getPayloadAsBytes();
        ArrivalTime arrival = ArrivalTime.now();
        if (message.isRetain()) {
            refuse(
                    site,
                    "a retained frame is old, and would pass for a new one at every connection: publish without retain");
        } else if (body.length > MAX_WAITING_BYTES) {
            refuse(site, "the message is larger than " + (MAX_WAITING_BYTES >> 20) + " MB: send it in parts");
        } else if (worker.getQueue().remainingCapacity() == 0 || !room.tryAcquire(body.length)) {
            refuse(site, "frames are coming faster than they can be solved");
        } else {
            worker.execute(() -> submit(site, body, arrival));
        }
    }

    private void submit(String site, byte[] body, ArrivalTime arrival) {
        try {
            List<Frame> frames = intake.get().reader(site, arrival).readAll(body);
            intake.get().feed(new FrameIntake.Delivery(site, frames, () -> body, arrival), warnings -> {});
        } catch (InputException | RefusalException e) {
            refuse(site, String.valueOf(e.getMessage()));

        } catch (RuntimeException e) {
            LOG.error("Frames from MQTT for site {} failed", site, e);
            refuse(site, "the server failed: its log has the cause");
        } finally {
            room.release(body.length);
        }
    }

    /** MQTT has no answers, so the reason goes to a topic beside the frames'. */
    private void refuse(String site, String detail) {
        refused.increment();
        outbox.add(new MqttMessage(
                topics.refusals(site), Json.toLine(Json.object().put("detail", detail)), MqttMessage.Kind.REFUSAL));
    }

    @Override
    public void close() {
        worker.shutdownNow();
    }
}
