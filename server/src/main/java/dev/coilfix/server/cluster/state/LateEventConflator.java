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
 * Passes one partition's events on to this node's audiences. Those that are read late are held back until the reader
 * has caught up, and by then newer poses have replaced the older. Its ledger's lock guards it.
 */
final class LateEventConflator {
    private final OutputDispatcher outputs;
    private final Map<Object, Consumer<PoseOutput>> buffered = new LinkedHashMap<>();
    private final Set<String> sitesWithGaps = new HashSet<>();

    LateEventConflator(OutputDispatcher outputs) {
        this.outputs = outputs;
    }

    /**
     * Returns an id that is the same on every node, and rises even when the topic is made anew. The last digit is left
     * for a node's own events.
     */
    static long eventIdOf(IncomingRecord event) {
        return event.record().timestamp() * 100_000 + event.offset() % 10_000 * 10;
    }

    void publishPose(RelayedPose pose, long id, boolean late) {
        List<?> key = List.of(pose.site(), pose.agent(), pose.stage());
        if (late && buffered.remove(key) != null) {
            sitesWithGaps.add(pose.site());
        }
        bufferOrDispatch(key, late, output -> output.publish(pose.site(), List.of(pose), id));
    }

    /** Passes on an event that no later one replaces. */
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
            // The holes are among the held events, so a subscriber misses some from any place up to the last.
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
