package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Finds every node's gains and orientation, and each anchor's place, well enough for the joint fit to begin. It starts
 * from one anchor and one agent, and spreads along the links that have seen the most poses.
 */
final class RoughStart {
    private static final int MOST_SIGHTINGS = 80;
    private static final int LEAST_SIGHTINGS = 3;

    private final Dataset data;
    private final List<Edge> edges = new ArrayList<>();
    private final Set<Integer> known = new HashSet<>();
    private Rig rig;

    /** The sightings of one agent by one anchor, and how much they are worth. */
    private record Edge(int anchor, int agent, List<Sighting> sightings, boolean referenced, int poses) {}

    RoughStart(Dataset data, List<Sample> samples) {
        this.data = data;
        rig = data.rig;
        boolean anyUnreferenced = data.visits().anyMatch(visit -> visit.reference == null);
        Map<Sample.Visit, Vector3> triangulated =
                anyUnreferenced && rig.anchors().count() > 1 ? Triangulation.of(rig, samples) : Map.of();
        rig.anchors().forEach(anchor -> rig.agents().forEach(agent -> addEdge(anchor, agent, samples, triangulated)));
        edges.sort(Comparator.comparing(Edge::referenced)
                .thenComparingInt(Edge::poses)
                .reversed());
    }

    /** Returns the likeliest start for attempt 0, and for each later one the anchors turned another way. */
    Rig attempt(int attempt) {
        rig = data.rig;
        known.clear();
        spread(attempt);
        return rig;
    }

    private void addEdge(int anchor, int agent, List<Sample> samples, Map<Sample.Visit, Vector3> triangulated) {
        List<Sighting> sightings = new ArrayList<>();
        for (Sample sample : samples) {
            sample.anchorReadings()
                    .filter(reading -> reading.touches(anchor) && reading.touches(agent))
                    .forEach(reading -> {
                        Reference reference = sample.visit(agent).reference;
                        Rotation orientation = reference == null ? null : reference.orientation();
                        Vector3 position =
                                reference == null ? triangulated.get(sample.visit(agent)) : reference.position();
                        boolean usable = position != null
                                && !position.equals(rig.givenPose(anchor).position())
                                && Double.isFinite(Sighting.logRange(reading.signal));
                        if (usable) {
                            sightings.add(new Sighting(
                                    reading,
                                    reading.signalFrom(anchor),
                                    requireNonNull(position),
                                    orientation == null ? null : orientation.matrix(),
                                    reference != null));
                        }
                    });
        }
        List<Sighting> referenced =
                sightings.stream().filter(Sighting::referenced).toList();
        boolean enough = referenced.stream().map(Sighting::position).distinct().count() >= Sufficiency.LEAST_PLACES;
        List<Sighting> chosen = Statistics.spread(enough ? referenced : sightings, MOST_SIGHTINGS);
        if (chosen.size() >= LEAST_SIGHTINGS) {
            int poses = Sufficiency.distinctPoses(
                    data, chosen.stream().map(Sighting::reading).toList());
            edges.add(new Edge(anchor, agent, chosen, enough, poses));
        }
    }

    private void spread(int attempt) {
        while (known.size() < rig.nodes().size()) {
            Edge next = edges.stream()
                    .filter(edge -> known.contains(edge.anchor) != known.contains(edge.agent)
                            && (known.contains(edge.anchor) || edge.poses >= Sufficiency.LEAST_PLACES))
                    .findFirst()
                    .or(() -> edges.stream()
                            .filter(edge -> !known.contains(edge.anchor) && edge.poses >= Sufficiency.LEAST_PLACES)
                            .findFirst())
                    .orElseThrow(this::unreached);
            solve(next, attempt);
        }
    }

    private CalibrationRefusedException unreached() {
        String ids = rig.indices()
                .filter(node -> !known.contains(node))
                .mapToObj(node -> rig.node(node).id)
                .collect(Collectors.joining(", "));
        return new CalibrationRefusedException(
                "nothing ties " + ids
                        + " to the rest of the site: capture more where the probe hears two anchors at once, to the side of the line between them, or capture known poses there");
    }

    private void solve(Edge edge, int attempt) {
        NodeModel anchor = rig.node(edge.anchor), agent = rig.node(edge.agent);
        boolean anchorIsKnown = !known.add(edge.anchor), agentIsKnown = !known.add(edge.agent);
        if (edge.referenced && !anchorIsKnown) {
            anchor = anchor.movedTo(RangeFit.position(edge.sightings, anchor.mount.position()));
        }
        MomentFit.Shapes guess = new MomentFit.Shapes(anchor.mountedMoments(), agent.mountedMoments(), 0);
        MomentFit.Shapes shapes = new MomentFit(
                        edge.sightings, anchor.mount.position(), guess, anchorIsKnown, agentIsKnown)
                .solve(attempt);
        double product = RangeFit.gain(edge.sightings, anchor.mount.position())
                / (rig.strength(edge.anchor) * rig.strength(edge.agent));

        if (anchorIsKnown) {
            agent = fitted(agent, shapes.agent().times(product / Math.cbrt(Algebra.determinant(guess.anchor()))), edge);
        } else {
            double agentGain = Math.cbrt(Algebra.determinant(guess.agent()));
            anchor = fitted(anchor, shapes.anchor().times(product / agentGain), edge);
            agent = agentIsKnown ? agent : fitted(agent, shapes.agent().times(agentGain), edge);
        }
        rig = rig.with(edge.anchor, anchor).with(edge.agent, agent);
    }

    /** Gives a node the gains and the mount that come nearest to some moments. Left-handed ones reverse all its gains. */
    private static NodeModel fitted(NodeModel node, Matrix3 moments, Edge edge) {
        Matrix3 given = node.moments();
        double[] gains = IntStream.range(0, 3)
                .mapToDouble(i -> Algebra.column(moments, i).norm()
                        / Algebra.column(given, i).norm())
                .toArray();
        Matrix3 turn = moments.times(Algebra.diagonal(i -> 1 / gains[i])).times(Algebra.inverse(given));
        if (!turn.isFinite()) {
            throw node.notThreeCoils();
        }
        double sign = Math.signum(Algebra.determinant(turn));
        boolean oriented = node.anchor || edge.sightings.stream().anyMatch(sighting -> sighting.orientation() != null);
        Rotation orientation =
                oriented ? Rotation.fromMatrix(Algebra.nearestRotation(turn.times(sign))) : Rotation.IDENTITY;
        return node.withNominal(i -> Subcoils.withGain(
                        node.nominal.get(i), sign * node.nominal.get(i).gain()))
                .stepped(Block.GAIN, i -> Math.log(gains[i]))
                .turnedTo(orientation, orientation);
    }
}
