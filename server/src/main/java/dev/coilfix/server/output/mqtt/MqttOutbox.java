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
 * The messages that are waiting to be published to the broker. A newer pose or status replaces the waiting one of the
 * same agent, so only events can accumulate. Pipeline threads add to the outbox, and the MQTT thread drains it. JSON
 * for poses and statuses is encoded outside the lock, so that the pipelines do not wait for it.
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
        // A lost pose repeats an old position, which a dashboard would plot as a new one. Publish neither it nor a pose
        // that is still waiting.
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

    /** Removes the agents whose poses match, and clears their retained statuses on the broker. */
    synchronized void forget(Predicate<PublishedPose> which) {
        poses.values().removeIf(which);
        statuses.forEach((topic, pose) -> {
            // Bound the topics to clear, or they would grow with every id while the broker is unreachable. Any that are
            // left out are found among the broker's retained statuses after reconnecting.
            if (which.test(pose) && changedStatuses.size() < statuses.size() + MAX_EVENTS) {
                changedStatuses.add(topic);
            }
        });
        statuses.values().removeIf(which);
    }

    /**
     * Removes the agents whose poses match, but leaves their retained statuses for the node that takes over their site.
     */
    synchronized void handOver(Predicate<PublishedPose> which) {
        poses.values().removeIf(which);
        statuses.values().stream()
                .filter(which)
                .forEach(pose -> changedStatuses.remove(topics.status(pose.site(), pose.agent())));
        statuses.values().removeIf(which);
    }

    /** Clears a status that the broker has retained, unless it belongs to a current agent. */
    synchronized void clearIfUnknown(String topic) {
        if (!statuses.containsKey(topic)) {
            changedStatuses.add(topic);
        }
    }

    /**
     * Prepares for a new connection. All statuses are sent again, because a restarted broker may have lost them.
     * Waiting poses are dropped, because subscribers would mistake them for live ones.
     */
    synchronized void resetAfterConnect() {
        poses.clear();
        changedStatuses.addAll(statuses.keySet());
    }

    /** Removes and returns the changed statuses and the events, and also the poses if {@code withPoses} is set. */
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

    /** Puts the zone events of a failed publish back in the queue, ahead of any newer events. */
    synchronized void requeue(List<MqttMessage> unsent) {
        List<MqttMessage> newer = List.copyOf(events);
        events.clear();
        Stream.concat(unsent.stream().filter(message -> message.kind() == MqttMessage.Kind.EVENT), newer.stream())
                .forEach(this::add);
    }
}
