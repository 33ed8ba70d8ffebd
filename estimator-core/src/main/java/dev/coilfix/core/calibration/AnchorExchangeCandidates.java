package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Suggests exchanges of anchors from the readings alone, for when no fit converges from the given positions. A link's
 * strength falls as the cube of the distance from its anchor's true position, whatever the gains and orientations. A
 * suggestion is only a guess, which a fit must confirm.
 */
final class AnchorExchangeCandidates {
    private static final int FRAMES_PER_ANCHOR = 15;

    /** With no more anchors than this, two wrong ones spoil the triangulation, so it is repeated for each exchange. */
    private static final int FEW_ANCHORS = 6;

    /** An exchange is suggested if it lowers the total misfit to this fraction. */
    private static final double CLEAR_FALL = 0.7;

    private final Network site;
    private final List<String> ids;
    private final List<Pose> poses;
    private final List<Observation> frames;

    /** The logarithm of the RMS entry of a link, and the position of its agent. */
    private record StrengthAtPosition(double logStrength, Vector3 position) {}

    private AnchorExchangeCandidates(Network site, List<Observation> all) {
        this.site = site;
        ids = List.copyOf(site.anchors().keySet());
        poses = List.copyOf(site.anchors().values());
        frames = SummaryStatistics.subsample(
                all.stream().filter(frame -> !frame.links().isEmpty()).toList(), FRAMES_PER_ANCHOR * ids.size());
    }

    static List<AnchorExchange> suggest(Network site, List<Observation> frames) {
        try {
            return new AnchorExchangeCandidates(site, frames).search();
        } catch (CalibrationRefusedException unusable) {
            return List.of();
        }
    }

    private List<AnchorExchange> search() {
        int[] given = IntStream.range(0, ids.size()).toArray();
        double[][] misfits = misfits(given);
        List<Integer> suspects = AnchorExchange.suspects(
                ids.size(),
                anchor -> misfits[anchor][anchor]
                        - Arrays.stream(misfits[anchor]).min().orElseThrow());
        ToDoubleFunction<int[]> cost = places -> {
            double[][] current = ids.size() <= FEW_ANCHORS ? misfits(places) : misfits;
            return suspects.stream()
                    .mapToDouble(anchor -> current[anchor][places[anchor]])
                    .sum();
        };
        return AnchorExchange.greedySearch(ids, suspects, given, cost, (from, to) -> to < CLEAR_FALL * from);
    }

    /** Returns the misfit of each anchor at each given position, with the agents located from the anchors' places. */
    private double[][] misfits(int[] places) {
        List<Map<String, Vector3>> agents = agentPositions(places);
        return ids.stream()
                .map(id -> strengths(id, agents))
                .map(strengths -> poses.stream()
                        .mapToDouble(pose -> rangeMisfit(strengths, pose.position()))
                        .toArray())
                .toArray(double[][]::new);
    }

    /** Returns each frame's references, and triangulates the agents that have none. */
    private List<Map<String, Vector3>> agentPositions(int[] places) {
        List<Map<String, Vector3>> positions = new ArrayList<>();
        for (Observation frame : frames) {
            Map<String, Vector3> known = new HashMap<>();
            frame.references().forEach((agent, reference) -> known.put(agent, reference.position()));
            positions.add(known);
        }
        if (positions.stream().anyMatch(Map::isEmpty)) {
            Map<String, Pose> placed = new HashMap<>();
            IntStream.range(0, places.length).forEach(anchor -> placed.put(ids.get(anchor), poses.get(places[anchor])));
            CalibrationDataset data =
                    new NodeScreening(NetworkVariants.withAnchorPoses(site, placed), Set.of(), frames).data;
            Map<CalibrationFrame.AgentFrameState, Vector3> found = BearingTriangulation.triangulate(
                    data.parameters, CalibrationDataset.inDominantDirection(data.frames));
            for (CalibrationFrame frame : data.frames) {
                frame.agentStates.forEach((agent, state) -> positions
                        .get(frame.index)
                        .computeIfAbsent(data.parameters.node(agent).id, id -> found.get(state)));
            }
        }
        return positions;
    }

    private List<StrengthAtPosition> strengths(String anchor, List<Map<String, Vector3>> agents) {
        List<StrengthAtPosition> strengths = new ArrayList<>();
        for (int index = 0; index < frames.size(); index++) {
            for (Link link : frames.get(index).links()) {
                Vector3 position = agents.get(index).get(link.tx().equals(anchor) ? link.rx() : link.tx());
                double power = (link.re().squaredNorm() + link.im().squaredNorm())
                        / link.measured().size();
                if (position != null
                        && power > 0
                        && (link.tx().equals(anchor) || link.rx().equals(anchor))) {
                    strengths.add(new StrengthAtPosition(Math.log(power) / 2, position));
                }
            }
        }
        return strengths;
    }

    /** Returns the variance of the logarithm of the gain that the strengths imply for an anchor at a position. */
    private static double rangeMisfit(List<StrengthAtPosition> strengths, Vector3 position) {
        double[] gains = strengths.stream()
                .mapToDouble(each -> each.logStrength + 3 * Math.log(each.position.distanceTo(position)))
                .filter(Double::isFinite)
                .toArray();
        double mean = Arrays.stream(gains).average().orElse(0);
        return gains.length < DataSufficiencyChecks.MIN_PLACES
                ? 0
                : Arrays.stream(gains).map(gain -> Math.pow(gain - mean, 2)).sum() / gains.length;
    }
}
