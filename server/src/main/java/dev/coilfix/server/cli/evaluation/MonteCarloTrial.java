package dev.coilfix.server.cli.evaluation;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.FisherInformation;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** One simulated frame, with the agents' true poses and their position error bounds with and without cooperation. */
record MonteCarloTrial(
        Map<String, Pose> truth,
        List<Link> links,
        Map<String, Double> cooperativeBounds,
        Map<String, Double> nonCooperativeBounds) {
    static MonteCarloTrial draw(Network network, Simulator simulator, int agents) {
        Map<String, Pose> truth = simulator.randomPoses(agents);
        List<Link> links = simulator.measure(truth);
        List<Link> toAnchors = links.stream()
                .filter(link -> network.anchors().containsKey(link.rx()))
                .toList();
        return new MonteCarloTrial(truth, links, bounds(network, truth, links), bounds(network, truth, toAnchors));
    }

    private static Map<String, Double> bounds(Network network, Map<String, Pose> poses, List<Link> links) {
        FisherInformation information = new FisherInformation(network, poses, links);
        return poses.keySet().stream().collect(Collectors.toMap(id -> id, information::positionErrorBoundM));
    }

    double boundM(String agent, boolean cooperative) {
        return requireNonNull((cooperative ? cooperativeBounds : nonCooperativeBounds).get(agent));
    }
}
