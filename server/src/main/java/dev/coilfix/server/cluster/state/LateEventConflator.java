package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.PoseOutput;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Passes one partition's events to this node's live outputs. Late events are buffered until the consumer has caught up,
 * and meanwhile conflated: only the newest pose of each agent and stage is kept. It is not thread-safe: the lock of its
 * {@link PosePartitionState} guards it.
 */
final class LateEventConflator {
    private final OutputDispatcher outputs;
    private final Map<Object, Consumer<PoseOutput>> buffered = new LinkedHashMap<>();
    private final Set<String> sitesWithGaps = new HashSet<>();

    LateEventConflator(OutputDispatcher outputs) {
        this.outputs = outputs;
    }

    /**
     * Returns an event id that is the same on every node, and keeps rising even if the topic is recreated. Its last
     * digit is left free for events that a node adds itself.
     */
    static long eventIdOf(IncomingRecord event) {
        return event.record().timestamp() * 100_000 + event.offset() % 10_000 * 10;
    }

    /** Returns the timestamp of the record that an event id was made from. */
    static long timestampOf(long eventId) {
        return eventId / 100_000;
    }

    void publishPose(RelayedPose pose, long id, boolean late) {
        List<?> key = List.of(pose.site(), pose.agent(), pose.stage());
        if (late && buffered.remove(key) != null) {
            sitesWithGaps.add(pose.site());
        }
        bufferOrDispatch(key, late, output -> output.publish(pose.site(), List.of(pose), id));
    }

    /** Publishes an event that is never conflated, such as a zone event. */
    void publishEvent(long offset, boolean late, Consumer<PoseOutput> event) {
        bufferOrDispatch(offset, late, event);
    }

    private void bufferOrDispatch(Object key, boolean late, Consumer<PoseOutput> event) {
        if (late) {
            buffered.put(key, event);
        } else {
            flush();
            dispatch(event);
        }
    }

    void flush() {
        if (!buffered.isEmpty()) {
            // The dropped poses lie between the buffered events, so a subscriber that resumes from any of them has
            // missed some. Report the gap both before and after.
            reportGaps();
            buffered.values().forEach(this::dispatch);
            reportGaps();
            buffered.clear();
            sitesWithGaps.clear();
        }
    }

    private void reportGaps() {
        sitesWithGaps.forEach(site -> dispatch(output -> output.reportGap(site)));
    }

    private void dispatch(Consumer<PoseOutput> call) {
        outputs.dispatch(PoseOutput.Delivery.LIVE, call);
    }
}
