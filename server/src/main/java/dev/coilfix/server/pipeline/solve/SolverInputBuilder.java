package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.ToolTipOffset;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.site.Site;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Combines each of a site's frames with the links and poses of recent frames. It is not thread-safe. */
final class SolverInputBuilder {
    /** A link that is further from its frame's time than this was dated by another clock, so its age is ignored. */
    private static final Duration MAX_LINK_AGE = Duration.ofSeconds(30);

    private final String siteId;
    private final Map<String, ToolTipOffset> tips;
    private final Set<String> anchors;
    private final Network network;
    private final FrameWindow window;
    private final RecentValueCache<String, PoseReport> recentPoses;

    SolverInputBuilder(String siteId, Site site, Network network) {
        this.network = network;
        this.siteId = siteId;
        tips = site.tips();
        anchors = site.anchors().stream().map(Site.Anchor::id).collect(Collectors.toSet());
        window = new FrameWindow(site.frameWindow());
        recentPoses = new RecentValueCache<>(
                Objects.requireNonNullElse(site.lostAfter(), Site.DEFAULT_LOST_AFTER),
                PoseReport::time,
                FrameReader.MAX_AGENTS);
    }

    Set<String> agentsMeasuredBy(Frame frame) {
        Set<String> ids = new HashSet<>();
        frame.readings()
                .forEach(reading -> Collections.addAll(
                        ids, reading.link().tx(), reading.link().rx()));
        ids.removeAll(anchors);
        return ids;
    }

    SolverInput build(Frame frame, long number, long fingerprint, Set<String> measuredAgents, Set<String> lateAgents) {
        List<Link> links = new ArrayList<>();
        frame.readings().forEach(reading -> links.add(withAge(reading, frame)));

        Map<String, Instant> windowOnlyAgents = new HashMap<>();
        for (Frame.Reading reading : window.addAndReturnOthers(frame)) {
            links.add(withAge(reading, frame));
            Stream.of(reading.link().tx(), reading.link().rx())
                    .filter(id -> !measuredAgents.contains(id) && !anchors.contains(id))
                    .forEach(id -> windowOnlyAgents.merge(
                            id, reading.time(), (one, other) -> one.isAfter(other) ? one : other));
        }

        Solution previous = Solution.of(recentPoses.around(frame.time()).stream()
                .map(PoseReport::estimate)
                .toList());
        return new SolverInput(
                siteId,
                number,
                fingerprint,
                frame.time(),
                links,
                measuredAgents,
                lateAgents,
                windowOnlyAgents,
                previous,
                tips,
                network::isUncalibrated);
    }

    private static Link withAge(Frame.Reading reading, Frame frame) {
        Duration age = Duration.between(reading.time(), frame.time());
        return reading.link().withAge(age.abs().compareTo(MAX_LINK_AGE) > 0 ? 0 : age.toNanos() / 1e9);
    }

    /** Keeps a frame's poses as the previous poses of the frames to come. */
    void remember(List<PoseReport> poses) {
        poses.stream().filter(pose -> pose.estimate().isLocated()).forEach(pose -> recentPoses.put(pose.agent(), pose));
    }

    /** Forgets the agents' previous poses and their readings in the frame window. */
    void forget(Set<String> agents) {
        recentPoses.removeIf(agents::contains);
        window.forget(agents);
    }
}
