package dev.coilfix.core.calibration;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Recognises motion during a scan from the readings, without their times. It locates an agent from the first half of
 * its links and again from the second half. Motion puts the second pose ahead of the first, on the way from the
 * previous frame's pose to the next one's. Metal and wrong anchors also separate the two poses, but in a direction that
 * has nothing to do with where the agent is going.
 */
final class ScanMotionEvidence {
    private static final int MAX_SAMPLES = 80;
    private static final int MIN_SAMPLES = 12;

    /** A turn counts as much as the move of a point at this distance. Both then change a link about equally. */
    private static final double LEVER_ARM_M = 0.25;

    /**
     * The halves of a scan are at most half a frame apart, and the neighbouring frames two, so motion explains a ratio
     * of a quarter between the steps. The rest allows for a changing speed.
     */
    private static final double MAX_STEP_RATIO = 0.6;

    private final Network network;
    private final Estimator estimator;

    /** The difference between two poses, with the turn scaled to metres. */
    private record Step(Vector3 move, Vector3 turn) {
        static Step between(Pose from, Pose to) {
            return new Step(
                    to.position().minus(from.position()),
                    to.orientation()
                            .times(from.orientation().inverse())
                            .rotationVector()
                            .times(LEVER_ARM_M));
        }

        double dot(Step other) {
            return move.dot(other.move) + turn.dot(other.turn);
        }

        double length() {
            return Math.sqrt(dot(this));
        }
    }

    /** An agent's step between the halves of one scan, and its step between the frames on either side. */
    private record StepPair(Step withinScan, Step acrossFrames) {
        double cosine() {
            return withinScan.dot(acrossFrames) / (withinScan.length() * acrossFrames.length() + Double.MIN_NORMAL);
        }
    }

    private record AgentInFrame(String agent, int index) {}

    private ScanMotionEvidence(Network network) {
        this.network = network;
        estimator = new TurboLs(network).withoutOutlierChecks();
    }

    /**
     * Returns the mean cosine of the angle between the step within a scan and the way that the agent is going. It is
     * near 1 if motion is why the links of a frame disagree, and otherwise near 0. The frames must be in order.
     */
    static double alignment(Network network, List<Observation> frames) {
        List<AgentInFrame> candidates = IntStream.range(1, frames.size() - 1)
                .boxed()
                .flatMap(index -> frames.get(index).links().stream()
                        .flatMap(link -> Stream.of(link.tx(), link.rx()))
                        .distinct()
                        .filter(id -> !network.anchors().containsKey(id))
                        .map(agent -> new AgentInFrame(agent, index)))
                .toList();
        ScanMotionEvidence evidence = new ScanMotionEvidence(network);
        List<StepPair> pairs = SummaryStatistics.subsample(candidates, MAX_SAMPLES).stream()
                .flatMap(each -> evidence.steps(each.agent, frames.subList(each.index - 1, each.index + 2)).stream())
                .toList();
        return pairs.size() < MIN_SAMPLES ? 0 : meanCosine(pairs);
    }

    /**
     * Long steps count most, so that rests do not dilute the evidence. The cap keeps a few wrong poses from deciding.
     */
    private static double meanCosine(List<StepPair> pairs) {
        double cap = SummaryStatistics.quantile(pairs.stream().mapToDouble(pair -> pair.withinScan.length()), 0.85);
        double aligned = 0, total = 0;
        for (StepPair pair : pairs) {
            double length = pair.withinScan.length(), weight = Math.min(cap, length);
            aligned += length < MAX_STEP_RATIO * pair.acrossFrames.length() ? weight * pair.cosine() : 0;
            total += weight;
        }
        // The sign is negative if the links are listed with the newest first.
        return Math.abs(aligned) / (total + Double.MIN_NORMAL);
    }

    private Optional<StepPair> steps(String agent, List<Observation> three) {
        List<Link> links = linksToAnchors(agent, three.get(1));
        int half = links.size() / 2;
        if (half == 0) {
            return Optional.empty();
        }
        AgentEstimate before = locate(agent, linksToAnchors(agent, three.get(0))),
                whole = locate(agent, links),
                after = locate(agent, linksToAnchors(agent, three.get(2))),
                early = locate(agent, links.subList(0, half)),
                late = locate(agent, links.subList(links.size() - half, links.size()));
        if (!Stream.of(before, whole, after, early, late).allMatch(AgentEstimate::isLocated)) {
            return Optional.empty();
        }
        Vector3 near = whole.pose().position();
        return Optional.of(new StepPair(
                Step.between(imageNear(near, early), imageNear(near, late)),
                Step.between(imageNear(near, before), imageNear(near, after))));
    }

    /**
     * Returns the links oldest first. Those without ages are taken to be listed in the order in which they were read.
     */
    private List<Link> linksToAnchors(String agent, Observation frame) {
        return frame.links().stream()
                .filter(link -> link.tx().equals(agent)
                        ? network.anchors().containsKey(link.rx())
                        : link.rx().equals(agent) && network.anchors().containsKey(link.tx()))
                .sorted(Comparator.comparingDouble(link -> 0 - link.ageS()))
                .toList();
    }

    private AgentEstimate locate(String agent, List<Link> links) {
        return estimator.locate(links).agent(agent);
    }

    private static Pose imageNear(Vector3 position, AgentEstimate estimate) {
        Pose pose = estimate.pose();
        return estimate.mirror()
                .filter(mirror -> mirror.distanceTo(position) < pose.position().distanceTo(position))
                .map(mirror -> new Pose(mirror, pose.orientation()))
                .orElse(pose);
    }
}
