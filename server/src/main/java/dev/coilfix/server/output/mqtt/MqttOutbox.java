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
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/**
 * The messages that are waiting to be published to the broker. A newer pose or status replaces the waiting one of the
 * same agent, so only events can accumulate. Pipeline threads add to the outbox, and the MQTT thread drains it. JSON
 * for poses and statuses is encoded outside the lock, so that the pipelines do not wait for it.
 */
final class MqttOutbox {
    private static final int MAX_EVENTS = 10_000, MAX_TOPICS_TO_CLEAR = 10_000;

    /** The broker acknowledges each status, so thousands at once would hold up the poses behind them. */
    private static final int MAX_STATUSES_PER_DRAIN = 400;

    private final MqttTopics topics;
    private final Counter dropped;
    private final Map<String, PublishedPose> poses = new LinkedHashMap<>();
    private final Map<String, PublishedPose> statuses = new HashMap<>();
    private final Set<String> changedStatuses = new LinkedHashSet<>();
    private final Set<String> statusesToRenew = new LinkedHashSet<>();
    private final Deque<MqttMessage> events = new ArrayDeque<>();
    private boolean hasOverflowed, allLost;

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

    /**
     * Takes a lost pose of a stage that is not published. It counts if the agent's status came from that stage, as it
     * does when tracking was turned on after the agent's last frame.
     */
    synchronized void addLossAtOtherStage(PublishedPose lost) {
        PublishedPose before = statuses.get(topics.status(lost.site(), lost.agent()));
        if (before != null && before.stage() == lost.stage()) {
            add(lost);
        }
    }

    synchronized void updateStatus(PublishedPose pose) {
        String statusTopic = topics.status(pose.site(), pose.agent());
        PublishedPose before = statuses.put(statusTopic, pose);
        if (before == null || !before.status().equals(pose.status())) {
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

    synchronized boolean hasManyEvents() {
        return events.size() > MAX_EVENTS / 5;
    }

    /** Removes an agent, and clears its retained status on the broker. */
    synchronized void forgetAgent(String site, String agent) {
        poses.remove(topics.pose(site, agent));
        if (statuses.remove(topics.status(site, agent)) != null) {
            clearIfUnknown(topics.status(site, agent));
        }
    }

    /** Removes a site's agents, and clears their retained statuses on the broker. */
    synchronized void forgetSite(String site) {
        agentsOf(site).forEach(pose -> forgetAgent(pose.site(), pose.agent()));
    }

    /** Removes a site's agents, but leaves their retained statuses for its next host. */
    synchronized void handOver(String site) {
        for (PublishedPose pose : agentsOf(site)) {
            poses.remove(topics.pose(pose.site(), pose.agent()));
            statuses.remove(topics.status(pose.site(), pose.agent()));
            changedStatuses.remove(topics.status(pose.site(), pose.agent()));
        }
    }

    private List<PublishedPose> agentsOf(String site) {
        return statuses.values().stream()
                .filter(pose -> pose.site().equals(site))
                .toList();
    }

    /** Clears a status that the broker has retained, unless it belongs to a current agent. Says whether it will. */
    synchronized boolean clearIfUnknown(String topic) {
        if (statuses.containsKey(topic)) {
            return false;
        }
        // Bound the topics to clear, or they would grow with every id while the broker is unreachable. Any that are
        // left out are found by the sweep, or expire.
        if (changedStatuses.size() < statuses.size() + MAX_TOPICS_TO_CLEAR) {
            changedStatuses.add(topic);
        } else {
            hasOverflowed = true;
        }
        return true;
    }

    /** Says whether a status to clear has been left out since the last call. */
    synchronized boolean takeOverflow() {
        boolean overflowed = hasOverflowed;
        hasOverflowed = false;
        return overflowed;
    }

    /** Counts the statuses of a site's current agents that have been sent. */
    synchronized long countSentStatuses(String site) {
        return statuses.entrySet().stream()
                .filter(status -> status.getValue().site().equals(site) && !changedStatuses.contains(status.getKey()))
                .count();
    }

    /**
     * Prepares for a new connection. All statuses are sent again, because a restarted broker may have lost them.
     * Waiting poses are dropped, because subscribers would mistake them for live ones.
     */
    synchronized void resetAfterConnect() {
        poses.clear();
        changedStatuses.addAll(statuses.keySet());
    }

    /** Sends again the statuses that would otherwise expire. */
    synchronized void renewStatuses() {
        statuses.forEach((topic, pose) -> {
            if (!pose.lost()) {
                statusesToRenew.add(topic);
            }
        });
    }

    /** Reports every agent as lost from now on, because nobody will watch them once the server has stopped. */
    synchronized void markAllLost() {
        renewStatuses();
        allLost = true;
    }

    synchronized boolean hasWaitingStatuses() {
        return !changedStatuses.isEmpty() || !statusesToRenew.isEmpty();
    }

    /** Removes and returns the next statuses and the events, and also the poses if {@code withPoses} is set. */
    List<MqttMessage> drain(boolean withPoses) {
        List<Supplier<MqttMessage>> due = new ArrayList<>();
        synchronized (this) {
            boolean asLost = allLost;
            while (due.size() < MAX_STATUSES_PER_DRAIN && hasWaitingStatuses()) {
                String topic = (changedStatuses.isEmpty() ? statusesToRenew : changedStatuses)
                        .iterator()
                        .next();
                PublishedPose pose = statuses.get(topic);
                statusesToRenew.remove(topic);
                if (changedStatuses.remove(topic) || pose != null) {
                    due.add(() -> statusMessage(topic, pose, asLost));
                }
            }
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

    private static MqttMessage statusMessage(String topic, @Nullable PublishedPose pose, boolean asLost) {
        if (pose == null) {
            return new MqttMessage(topic, "", MqttMessage.Kind.FINAL_STATUS);
        }
        ObjectNode status = pose.toJson().retain("site", "agent", "time", "status", "reason");
        return asLost || pose.lost()
                ? new MqttMessage(topic, Json.toLine(status.put("status", "lost")), MqttMessage.Kind.FINAL_STATUS)
                : new MqttMessage(topic, Json.toLine(status), MqttMessage.Kind.EXPIRING_STATUS);
    }

    /** Takes back what a failed connection has not delivered. Its zone events go ahead of any newer events. */
    synchronized void requeue(List<MqttMessage> unsent) {
        // The statuses of current agents are all sent again anyway.
        unsent.stream()
                .filter(message -> message.isAgentStatus() && message.payload().isEmpty())
                .forEach(status -> clearIfUnknown(status.topic()));
        List<MqttMessage> newer = List.copyOf(events);
        events.clear();
        Stream.concat(unsent.stream().filter(message -> message.kind() == MqttMessage.Kind.EVENT), newer.stream())
                .forEach(this::add);
    }
}
