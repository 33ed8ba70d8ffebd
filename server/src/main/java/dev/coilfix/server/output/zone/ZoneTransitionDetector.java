package dev.coilfix.server.output.zone;

import dev.coilfix.core.zone.PreparedZone;
import dev.coilfix.server.format.pose.AgentPosition;
import dev.coilfix.server.site.NamedZone;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds the zones that an agent enters and leaves from one pose to the next. Zones are numbered in their order. */
final class ZoneTransitionDetector {
    private static final Comparator<Crossing> IN_ORDER_WITH_EXITS_FIRST =
            Comparator.comparingDouble(Crossing::fraction).thenComparing(Crossing::entered);

    private final List<NamedZone> zones;
    private final List<PreparedZone> prepared;

    record Transition(int zone, boolean entered, AgentPosition where) {}

    private record Crossing(int zone, boolean entered, double fraction) {}

    ZoneTransitionDetector(List<NamedZone> zones) {
        this.zones = zones;
        prepared = zones.stream().map(named -> new PreparedZone(named.zone())).toList();
    }

    int zoneCount() {
        return zones.size();
    }

    /**
     * Returns the transitions in order. They have the new pose's time and position if that pose shows them all.
     * Otherwise all are interpolated, so that those of neighbouring zones keep their order.
     *
     * @param previous the agent's pose in the frame before, if it was usable
     * @param inside the zones that the agent was in
     * @param judged the zones for which it has a previous state. For the others, the boundary itself decides
     */
    List<Transition> detect(@Nullable PathPoint previous, PathPoint current, BitSet inside, BitSet judged) {
        List<Transition> atPose = atPose(current, inside, judged);
        if (previous == null || !previous.leadsStraightTo(current)) {
            return atPose;
        }
        BitSet changedAtPose = new BitSet();
        atPose.forEach(transition -> changedAtPose.set(transition.zone));
        double errorM = Math.max(previous.errorM(), current.errorM()), maxErrorM = previous.maxErrorOfStepTo(current);
        List<Crossing> crossings = new ArrayList<>();
        boolean poseShowsAll = true;
        for (int zone = 0; zone < zones.size(); zone++) {
            // A step that may be noise says nothing of the path, unless the noise is below what the zone resolves.
            List<Double> fractions = errorM
                            <= Math.max(maxErrorM, zones.get(zone).zone().hysteresisM() / 2)
                    ? prepared.get(zone).crossings(previous.position(), current.position(), errorM, inside.get(zone))
                    : List.of();
            if (fractions.isEmpty() && changedAtPose.get(zone)) {
                fractions = List.of(1.0);
            }
            poseShowsAll &= fractions.size() == (changedAtPose.get(zone) ? 1 : 0);
            for (int i = 0; i < fractions.size(); i++) {
                crossings.add(new Crossing(zone, inside.get(zone) == (i % 2 == 1), fractions.get(i)));
            }
        }
        return poseShowsAll
                ? atPose
                : crossings.stream()
                        .sorted(IN_ORDER_WITH_EXITS_FIRST)
                        .map(each ->
                                new Transition(each.zone, each.entered, previous.interpolate(current, each.fraction)))
                        .toList();
    }

    private List<Transition> atPose(PathPoint point, BitSet inside, BitSet judged) {
        List<Transition> transitions = new ArrayList<>();
        for (int zone = 0; zone < zones.size(); zone++) {
            boolean holds = judged.get(zone)
                    ? prepared.get(zone).holds(point.position(), point.errorM(), inside.get(zone))
                    : prepared.get(zone).contains(point.position());
            if (holds != inside.get(zone)) {
                transitions.add(new Transition(zone, holds, point.where()));
            }
        }
        transitions.sort(Comparator.comparing(Transition::entered));
        return transitions;
    }
}
