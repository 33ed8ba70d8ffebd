package dev.coilfix.server.cluster;

import dev.coilfix.server.pose.Crossing;
import dev.coilfix.server.pose.Stage;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What still stands of all that has been published of a site: each agent's newest poses, and the zones it is in. */
final class Standing {
    private final Map<String, Map<Stage, Dated>> poses = new LinkedHashMap<>();
    private final Map<List<String>, Crossing> entries = new LinkedHashMap<>();

    record Dated(RelayedPose pose, long publishedMs) {}

    void put(RelayedPose pose, long publishedMs) {
        poses.computeIfAbsent(pose.agent(), agent -> new EnumMap<>(Stage.class))
                .put(pose.stage(), new Dated(pose, publishedMs));
    }

    void put(Crossing crossing) {
        List<String> key = List.of(crossing.seen().agent(), crossing.zone());
        if (crossing.entered()) {
            entries.put(key, crossing);
        } else {
            entries.remove(key);
        }
    }

    void forget(String agent) {
        poses.remove(agent);
    }

    boolean hasPoseLike(RelayedPose pose) {
        return poses.getOrDefault(pose.agent(), Map.of()).containsKey(pose.stage());
    }

    List<String> agents() {
        return List.copyOf(poses.keySet());
    }

    List<Dated> dated() {
        return poses.values().stream()
                .flatMap(byStage -> byStage.values().stream())
                .toList();
    }

    List<RelayedPose> poses() {
        return dated().stream().map(Dated::pose).toList();
    }

    List<Crossing> entries() {
        return List.copyOf(entries.values());
    }

    Standing copy() {
        Standing copy = new Standing();
        dated().forEach(each -> copy.put(each.pose, each.publishedMs));
        copy.entries.putAll(entries);
        return copy;
    }
}
