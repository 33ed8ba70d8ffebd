package dev.coilfix.server.cli.evaluation;

import dev.coilfix.core.estimation.FisherInformation;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Computes the mean position error bound as a function of the number of cooperating agents. It draws its own random
 * poses, so the result does not depend on the number of trials.
 */
final class ErrorBoundCurve {
    private static final int EVERY_COUNT_UP_TO = 10;

    /** Enough poses to estimate a mean to better than one per cent. */
    private static final int POSES = 10_000;

    private ErrorBoundCurve() {}

    static Map<Integer, Double> upTo(int agents, Network network, long seed) {
        Simulator simulator = new Simulator(network, seed);
        Map<Integer, Double> curve = new TreeMap<>();
        IntStream.rangeClosed(1, agents)
                .filter(count -> count <= EVERY_COUNT_UP_TO || count == agents)
                .forEach(count -> curve.put(count, meanBound(count, network, simulator)));
        return curve;
    }

    private static double meanBound(int agents, Network network, Simulator simulator) {
        // The bound of a large network costs far more per pose, so fewer poses are drawn for it.
        int draws = Math.max(1, POSES / agents * EVERY_COUNT_UP_TO / Math.max(agents, EVERY_COUNT_UP_TO));
        return Stream.generate(() -> simulator.randomPoses(agents))
                .limit(draws)
                .map(poses -> new FisherInformation(network, poses, simulator.blankLinks(poses)))
                .flatMapToDouble(
                        information -> information.agents().stream().mapToDouble(information::positionErrorBoundM))
                .average()
                .orElseThrow();
    }
}
