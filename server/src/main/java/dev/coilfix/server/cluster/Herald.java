package dev.coilfix.server.cluster;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Writes one hosted site's poses to the poses topic, and answers for those that it has inherited. */
final class Herald {
    /** More than can wait for refinement. A frame that publishes nothing stays expected until a later one does. */
    private static final int MAX_EXPECTED = 2048;

    private final String site;
    private final long incarnation;
    private final Term term;
    private final Standing standing;

    /** The inherited poses that the pipeline has not replaced. It does not know them, so it cannot announce their loss. */
    private final Map<Key, Standing.Dated> orphans = new LinkedHashMap<>();

    /** The frames on their way to refinement, by number. */
    private final NavigableMap<Long, Bookmark> expected = new TreeMap<>();

    private record Key(String agent, PoseStage stage) {
        Key(PublishedPose pose) {
            this(pose.agent(), pose.stage());
        }
    }

    Herald(String site, long incarnation, Term term, Standing inherited) {
        this.site = site;
        this.incarnation = incarnation;
        this.term = term;
        standing = inherited.copy();
        inherited.dated().stream()
                .filter(each -> !each.pose().lost())
                .forEach(each -> orphans.put(new Key(each.pose()), each));
    }

    synchronized void expect(Bookmark frame) {
        expected.put(frame.number(), frame);
        if (expected.size() > MAX_EXPECTED) {
            expected.pollFirstEntry();
        }
    }

    /** Publishes poses that a pipeline gives together. It takes the number of the first one's frame. */
    synchronized void publish(List<RelayedPose> poses, long frame) {
        Bookmark bookmark = poses.get(0).stage() == PoseStage.REFINED ? expected.get(frame) : null;
        for (int i = 0; i < poses.size(); i++) {
            Letter letter = announce(poses.get(i));
            if (bookmark != null && i == poses.size() - 1) {
                bookmark.asWhole().describe(letter);
                expected.headMap(frame, true).clear();
            } else if (bookmark != null && i == 0) {
                bookmark.describe(letter);
            }
            term.send(letter);
        }
    }

    private Letter announce(RelayedPose pose) {
        orphans.remove(new Key(pose));
        standing.put(pose, System.currentTimeMillis());
        return pose.describe(letter("pose", pose.toBytes()));
    }

    synchronized void publish(ZoneEvent crossing) {
        standing.put(crossing);
        term.send(letter("zone", Json.toBytes(crossing.toJson()))
                .with("agent", crossing.where().agent()));
    }

    synchronized void forget(String agent) {
        loseOrphans(orphan -> orphan.pose().agent().equals(agent));
        standing.forget(agent);
        term.send(letter("forget", Json.toBytes(Json.object().put("site", site).put("agent", agent)))
                .with("agent", agent));
    }

    synchronized void sweep(@Nullable Duration lostAfter) {
        long now = System.currentTimeMillis();
        loseOrphans(orphan -> orphan.isOverdue(now, lostAfter));
    }

    private void loseOrphans(Predicate<Standing.Dated> which) {
        orphans.values().stream()
                .filter(which)
                .toList()
                .forEach(orphan -> term.send(announce(orphan.pose().asLost())));
    }

    /** Repeats all that stands, for a node that has just started and has read only the end of the topic. */
    synchronized void recap() {
        standing.poses().forEach(pose -> term.send(pose.describe(letter("pose-recap", pose.toBytes()))));
        standing.entries().forEach(entry -> term.send(letter("zone-recap", Json.toBytes(entry.toJson()))));
    }

    private Letter letter(String type, byte[] value) {
        return term.letter(type, site, value)
                .with("incarnation", incarnation)
                .with("sent-ms", System.currentTimeMillis());
    }
}
