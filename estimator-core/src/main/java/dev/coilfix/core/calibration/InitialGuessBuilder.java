package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Builds the initial guess for the bundle adjustment: every node's gains and orientation, and each anchor's position.
 * It solves one pair of an anchor and an agent first, then adds one node at a time, preferring the links that have
 * references and the most distinct poses.
 */
final class InitialGuessBuilder {
    private static final int MAX_READINGS_PER_EDGE = 80;
    private static final int MIN_READINGS_PER_EDGE = 3;

    private final CalibrationDataset data;
    private final Set<Integer> nodes;
    private final List<AnchorAgentEdge> edges = new ArrayList<>();
    private final Set<Integer> solvedNodes = new HashSet<>();
    private NetworkParameters parameters;

    /**
     * The readings between one anchor and one agent. Edges with references are used first, then those with more poses.
     */
    private record AnchorAgentEdge(
            int anchor, int agent, List<ReadingAtKnownPosition> readings, boolean referenced, int distinctPoses) {}

    /** Prepares to solve some of the nodes, from frames that hold only the complete matrices between them. */
    InitialGuessBuilder(CalibrationDataset data, Set<Integer> nodes, List<CalibrationFrame> frames) {
        this.data = data;
        this.nodes = nodes;
        parameters = data.parameters;
        boolean anyUnreferenced = data.agentStates().anyMatch(state -> state.reference == null);
        Map<CalibrationFrame.AgentFrameState, Vector3> triangulated =
                anyUnreferenced && parameters.anchors().count() > 1
                        ? BearingTriangulation.triangulate(parameters, frames)
                        : Map.of();
        parameters
                .anchors()
                .forEach(anchor -> parameters.agents().forEach(agent -> addEdge(anchor, agent, frames, triangulated)));
        edges.sort(Comparator.comparing(AnchorAgentEdge::referenced)
                .thenComparingInt(AnchorAgentEdge::distinctPoses)
                .reversed());
    }

    /**
     * Returns the most likely guess for attempt 0. Each later attempt starts the anchors from a different orientation.
     */
    NetworkParameters build(int attempt) {
        parameters = data.parameters;
        solvedNodes.clear();
        parameters.indices().filter(node -> parameters.node(node).fixed).forEach(solvedNodes::add);
        solveAllNodes(attempt);
        return parameters;
    }

    private void addEdge(
            int anchor,
            int agent,
            List<CalibrationFrame> frames,
            Map<CalibrationFrame.AgentFrameState, Vector3> triangulated) {
        List<ReadingAtKnownPosition> readings = new ArrayList<>();
        for (CalibrationFrame frame : frames) {
            frame.anchorReadings()
                    .filter(reading -> reading.involves(anchor) && reading.involves(agent))
                    .forEach(reading -> {
                        Reference reference = frame.agentState(agent).reference;
                        Rotation orientation = reference == null ? null : reference.orientation();
                        Vector3 position =
                                reference == null ? triangulated.get(frame.agentState(agent)) : reference.position();
                        boolean usable = position != null
                                && !position.equals(parameters.givenPose(anchor).position())
                                && Double.isFinite(ReadingAtKnownPosition.logRange(reading.signal));
                        if (usable) {
                            readings.add(new ReadingAtKnownPosition(
                                    reading,
                                    reading.signalFrom(anchor),
                                    requireNonNull(position),
                                    orientation == null ? null : orientation.matrix(),
                                    reference != null));
                        }
                    });
        }
        List<ReadingAtKnownPosition> referenced =
                readings.stream().filter(ReadingAtKnownPosition::referenced).toList();
        boolean enough = referenced.stream()
                        .map(ReadingAtKnownPosition::position)
                        .distinct()
                        .count()
                >= DataSufficiencyChecks.MIN_PLACES;
        List<ReadingAtKnownPosition> chosen =
                SummaryStatistics.subsample(enough ? referenced : readings, MAX_READINGS_PER_EDGE);
        if (chosen.size() >= MIN_READINGS_PER_EDGE) {
            int poses = DataSufficiencyChecks.distinctPoses(
                    data, chosen.stream().map(ReadingAtKnownPosition::reading).toList());
            edges.add(new AnchorAgentEdge(anchor, agent, chosen, enough, poses));
        }
    }

    private void solveAllNodes(int attempt) {
        while (!solvedNodes.containsAll(nodes)) {
            AnchorAgentEdge next = edges.stream()
                    .filter(edge -> solvedNodes.contains(edge.anchor) != solvedNodes.contains(edge.agent)
                            && (solvedNodes.contains(edge.anchor)
                                    || edge.distinctPoses >= DataSufficiencyChecks.MIN_PLACES))
                    .findFirst()
                    .or(() -> edges.stream()
                            .filter(edge -> !solvedNodes.contains(edge.anchor)
                                    && edge.distinctPoses >= DataSufficiencyChecks.MIN_PLACES)
                            .findFirst())
                    .orElseThrow(this::unreachableNodesRefusal);
            solve(next, attempt);
        }
    }

    private CalibrationRefusedException unreachableNodesRefusal() {
        String ids = parameters
                .indices()
                .filter(node -> nodes.contains(node) && !solvedNodes.contains(node))
                .mapToObj(node -> parameters.node(node).id)
                .collect(Collectors.joining(", "));
        return new CalibrationRefusedException(
                "too few usable links connect " + ids
                        + " to the rest of the site: capture more where the probe is in range of two anchors at once, away from the line between them, or capture known poses there");
    }

    private void solve(AnchorAgentEdge edge, int attempt) {
        NodeParameters anchor = parameters.node(edge.anchor), agent = parameters.node(edge.agent);
        boolean anchorIsKnown = !solvedNodes.add(edge.anchor), agentIsKnown = !solvedNodes.add(edge.agent);
        if (edge.referenced && !anchorIsKnown) {
            anchor = anchor.movedTo(AnchorMultilateration.position(edge.readings, anchor.mount.position()));
        }
        DipoleMomentFit.MomentPair guess =
                new DipoleMomentFit.MomentPair(anchor.mountedMoments(), agent.mountedMoments(), 0);
        DipoleMomentFit.MomentPair moments = new DipoleMomentFit(
                        edge.readings, anchor.mount.position(), guess, anchorIsKnown, agentIsKnown)
                .solve(attempt);
        double product = AnchorMultilateration.gainProduct(edge.readings, anchor.mount.position())
                / (parameters.strength(edge.anchor) * parameters.strength(edge.agent));

        if (anchorIsKnown) {
            agent = fittedToMoments(
                    agent,
                    moments.agent().times(product / Math.cbrt(Matrix3Algebra.determinant(guess.anchor()))),
                    edge);
        } else {
            double agentGain = Math.cbrt(Matrix3Algebra.determinant(guess.agent()));
            anchor = fittedToMoments(anchor, moments.anchor().times(product / agentGain), edge);
            agent = agentIsKnown
                    ? agent
                    : fittedToMoments(agent, moments.agent().times(agentGain), edge);
        }
        parameters = parameters.with(edge.anchor, anchor).with(edge.agent, agent);
    }

    private static NodeParameters fittedToMoments(NodeParameters node, Matrix3 moments, AnchorAgentEdge edge) {
        return node.fittedToMoments(
                moments, node.anchor || edge.readings.stream().anyMatch(reading -> reading.orientation() != null));
    }
}
