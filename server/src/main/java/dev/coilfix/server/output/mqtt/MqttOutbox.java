package dev.coilfix.server.output.mqtt;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PublishedPose;
import io.micrometer.core.instrument.Counter;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * What is still to be published. A newer pose or status replaces an older one, so only events can pile up. The
 * pipelines put things in, and hold its lock only for that.
 */
final class MqttOutbox {
    private static final int MAX_EVENTS = 10_000;

    private final MqttTopics topics;
    private final Counter dropped;
    private final Map<String, PublishedPose> poses = new LinkedHashMap<>();
    private final Map<String, PublishedPose> statuses = new HashMap<>();
    private final Set<String> changedStatuses = new LinkedHashSet<>();
    private final Deque<MqttMessage> events = new ArrayDeque<>();

    MqttOutbox(MqttTopics topics, Counter dropped) {
        this.topics = topics;
        this.dropped = dropped;
    }

    synchronized void add(PublishedPose pose) {
        String poseTopic = topics.pose(pose.site(), pose.agent());
        // The news of a loss repeats an old position, which a plot would take for a new one. So would a waiting pose.
        if (pose.lost()) {
            poses.remove(poseTopic);
        } else {
            poses.put(poseTopic, pose);
        }
        updateStatus(pose);
    }

    synchronized void updateStatus(PublishedPose pose) {
        String statusTopic = topics.status(pose.site(), pose.agent());
        PublishedPose before = statuses.get(statusTopic);
        if (before == null || !before.status().equals(pose.status())) {
            statuses.put(statusTopic, pose);
            changedStatuses.add(statusTopic);
        }
    }

    synchronized void add(MqttMessage event) {
        // A flood of refusals must not push zone events out.
        if (event.kind() == MqttMessage.Kind.REFUSAL && events.size() >= MAX_EVENTS / 10) {
            return;
        }
        events.add(event);
        if (events.size() > MAX_EVENTS) {
            events.remove();
            dropped.increment();
        }
    }

    synchronized void forget(Predicate<PublishedPose> which) {
        poses.values().removeIf(which);
        statuses.forEach((topic, pose) -> {
            // While the broker is away these would grow with every id. It is asked for its own list when it is back.
            if (which.test(pose) && changedStatuses.size() < statuses.size() + MAX_EVENTS) {
                changedStatuses.add(topic);
            }
        });
        statuses.values().removeIf(which);
    }

    /** Stops speaking for some agents, and leaves their statuses with the broker for the node that takes over. */
    synchronized void handOver(Predicate<PublishedPose> which) {
        poses.values().removeIf(which);
        statuses.values().stream()
                .filter(which)
                .forEach(pose -> changedStatuses.remove(topics.status(pose.site(), pose.agent())));
        statuses.values().removeIf(which);
    }

    /** Clears a status that the broker has kept, unless it is still an agent's. */
    synchronized void clearIfUnknown(String topic) {
        if (!statuses.containsKey(topic)) {
            changedStatuses.add(topic);
        }
    }

    /** A broker that has restarted may have lost the statuses, and poses from before would pass for live ones. */
    synchronized void resetAfterConnect() {
        poses.clear();
        changedStatuses.addAll(statuses.keySet());
    }

    /** Takes out the statuses that have changed and the events, and the poses too if they are due. */
    List<MqttMessage> drain(boolean withPoses) {
        List<Supplier<MqttMessage>> due = new ArrayList<>();
        synchronized (this) {
            for (String topic : changedStatuses) {
                PublishedPose pose = statuses.get(topic);
                due.add(() -> new MqttMessage(
                        topic,
                        pose == null
                                ? ""
                                : Json.toLine(pose.toJson().retain("site", "agent", "time", "status", "reason")),
                        MqttMessage.Kind.RETAINED));
            }
            changedStatuses.clear();
            events.forEach(event -> due.add(() -> event));
            events.clear();
            if (withPoses) {
                poses.forEach((topic, pose) -> due.add(
                        () -> new MqttMessage(topic, JsonFlattener.toFlatJson(pose.toJson()), MqttMessage.Kind.POSE)));
                poses.clear();
            }
        }
        return due.stream().map(Supplier::get).toList();
    }

    /** Takes back the events that the broker has not acknowledged, ahead of any newer ones. */
    synchronized void requeue(List<MqttMessage> unsent) {
        List<MqttMessage> newer = List.copyOf(events);
        events.clear();
        Stream.concat(unsent.stream().filter(message -> message.kind() == MqttMessage.Kind.EVENT), newer.stream())
                .forEach(this::add);
    }
}
