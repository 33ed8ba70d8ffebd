package dev.coilfix.server.locate;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pose.PoseReport;
import dev.coilfix.server.site.Site;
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

/** Joins each of a site's frames with what the earlier ones left. Not safe for use by several threads. */
public final class SceneBuilder {
    private final String siteId;
    private final Set<String> anchors;
    private final LinkWindow window;
    private final Recent<String, PoseReport> recent;

    public SceneBuilder(String siteId, Site site) {
        this.siteId = siteId;
        anchors = site.anchors().stream().map(Site.Anchor::id).collect(Collectors.toSet());
        window = new LinkWindow(site.frameWindow());
        recent = new Recent<>(Objects.requireNonNullElse(site.lostAfter(), Site.USUAL_SILENCE), PoseReport::time);
    }

    public Scene build(Frame frame, long number) {
        List<Link> links = new ArrayList<>(frame.links());
        Set<String> heard = new HashSet<>();
        links.forEach(link -> Collections.addAll(heard, link.tx(), link.rx()));
        heard.removeAll(anchors);

        Map<String, Instant> carriedOver = new HashMap<>();
        for (Frame.Reading reading : window.others(frame)) {
            links.add(reading.link());
            Stream.of(reading.link().tx(), reading.link().rx())
                    .filter(id -> !heard.contains(id) && !anchors.contains(id))
                    .forEach(id ->
                            carriedOver.merge(id, reading.time(), (one, other) -> one.isAfter(other) ? one : other));
        }

        Solution previous = Solution.of(
                recent.around(frame.time()).stream().map(PoseReport::estimate).toList());
        return new Scene(siteId, number, frame.time(), links, heard, carriedOver, previous);
    }

    /** Keeps a frame's poses as the previous poses of the frames to come. */
    public void remember(List<PoseReport> poses) {
        poses.stream().filter(pose -> pose.estimate().isLocated()).forEach(pose -> recent.put(pose.agent(), pose));
    }
}
