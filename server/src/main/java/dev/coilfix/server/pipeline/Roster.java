package dev.coilfix.server.pipeline;

import dev.coilfix.server.locate.Scene;
import dev.coilfix.server.pose.PoseOutput;
import dev.coilfix.server.pose.PoseReport;
import dev.coilfix.server.pose.Stage;
import dev.coilfix.server.site.Site;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A site's agents: decides which poses are news and who is lost, and tells the outputs. Its pipeline's lock guards it. */
final class Roster {
    /** Senders can invent ids, so past this many agents those that have been lost longest are forgotten. */
    static final int MOST_AGENTS = 2000;

    private final String site;
    private final List<PoseOutput> outputs;
    private final Map<String, Member> members = new LinkedHashMap<>();

    private record Newest(PoseReport pose, Instant order) {}

    private static final class Member {
        final Map<Stage, Newest> newest = new EnumMap<>(Stage.class);

        /** Null for a listed agent that has never been heard. */
        @Nullable
        Silence silence;

        boolean lost;
    }

    Roster(String site, List<PoseOutput> outputs) {
        this.site = site;
        this.outputs = outputs;
    }

    List<String> heardAgents() {
        return members.entrySet().stream()
                .filter(entry -> !entry.getValue().lost)
                .map(Map.Entry::getKey)
                .toList();
    }

    /** Notes that a frame has arrived, which gave these estimates. */
    void hear(Scene scene, List<PoseReport> poses, long nanos) {
        for (PoseReport pose : poses) {
            if (scene.carriedOver().containsKey(pose.agent())) {
                continue;
            }
            Member member = members.computeIfAbsent(pose.agent(), id -> new Member());
            if (scene.heard().contains(pose.agent())) {
                member.lost = false;
                if (member.silence == null) {
                    member.silence = new Silence(nanos);
                    // Being unlocated for want of any link is no pose, and must not keep a replayed one out.
                    member.newest.clear();
                } else {
                    member.silence.hear(nanos);
                }
            }
        }
    }

    /** Publishes those of a frame's poses that are news, and returns whether any was held back for being old. */
    boolean publish(Scene scene, List<PoseReport> poses, Instant order) {
        Instant now = Instant.now();
        List<PoseReport> news = new ArrayList<>();
        boolean heldBack = false;
        for (PoseReport pose : poses) {
            Member member = members.get(pose.agent());
            if (member == null) {
                continue;
            }
            Newest newest = member.newest.get(pose.stage());
            if (!scene.heard().contains(pose.agent())) {
                // A frame that leaves an agent out says nothing about it, but one that was never heard is worth a word.
                if (member.silence == null && newest == null) {
                    member.newest.put(pose.stage(), new Newest(pose, Instant.MIN));
                    news.add(pose);
                }
            } else if (newest != null && newest.order.isAfter(order) && !newest.order.isAfter(now)) {
                // A pose from after now means that the clock was set back, and so it does not count as newer.
                heldBack = true;
            } else {
                PoseReport current = member.lost ? pose.asLost() : pose;
                member.newest.put(pose.stage(), new Newest(current, order));
                news.add(current);
            }
        }
        tell(news);
        return heldBack;
    }

    /** Announces the agents that have fallen silent. */
    void sweep(long nanos, @Nullable Duration lostAfter) {
        for (Member member : members.values()) {
            if (!member.lost && member.silence != null && member.silence.isTooLong(nanos, lostAfter)) {
                announceLost(member);
            }
        }
        if (members.size() > MOST_AGENTS) {
            Map<String, Long> silences = new HashMap<>();
            members.forEach((id, member) -> {
                if (member.lost && member.silence != null) {
                    silences.put(id, member.silence.length(nanos));
                }
            });
            silences.entrySet().stream()
                    .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
                    .limit(members.size() - MOST_AGENTS)
                    .forEach(entry -> remove(entry.getKey()));
        }
    }

    /** Drops the agents that a change to the site has taken off its list, made anchors, or shut out. */
    void reconcile(Site before, Site after) {
        Set<String> gone =
                new HashSet<>(after.unknownAgents() == Site.UnknownAgents.REFUSE ? members.keySet() : Set.of());
        before.agents().forEach(agent -> gone.add(agent.id()));
        after.anchors().forEach(anchor -> gone.add(anchor.id()));
        after.agents().forEach(agent -> gone.remove(agent.id()));
        gone.forEach(this::remove);
    }

    private void remove(String agent) {
        Member member = members.remove(agent);
        if (member != null) {
            announceLost(member);
            outputs.forEach(output -> output.forget(site, agent));
        }
    }

    private void announceLost(Member member) {
        member.lost = true;
        List<PoseReport> news = member.newest.values().stream()
                .map(Newest::pose)
                .filter(pose -> !pose.lost())
                .map(PoseReport::asLost)
                .toList();
        member.newest.replaceAll((stage, newest) -> new Newest(newest.pose.asLost(), newest.order));
        tell(news);
    }

    private void tell(List<PoseReport> news) {
        if (!news.isEmpty()) {
            outputs.forEach(output -> output.publish(site, news));
        }
    }
}
