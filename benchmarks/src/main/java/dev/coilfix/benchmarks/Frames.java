package dev.coilfix.benchmarks;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** The frames that every solver is timed on: agents at random in the paper's room, with all links. */
record Frames(Network network, List<Map<String, Pose>> truths, List<List<Link>> links) {
    private static final int POSES = 2000;

    static Frames of(CoilModel model, int agents) {
        Network network = PaperRoom.network(model);
        Simulator simulator = new Simulator(network, 1);
        List<Map<String, Pose>> truths = Stream.generate(() -> simulator.randomPoses(agents))
                .limit(POSES / agents)
                .toList();
        return new Frames(
                network, truths, truths.stream().map(simulator::measure).toList());
    }

    double medianErrorMm(Estimator estimator) {
        DoubleStream.Builder errors = DoubleStream.builder();
        for (int i = 0; i < links.size(); i++) {
            Solution solution = estimator.locate(links.get(i));
            truths.get(i)
                    .forEach((id, truth) -> errors.add(
                            1e3 * solution.agent(id).pose().position().distanceTo(truth.position())));
        }
        double[] sorted = errors.build().sorted().toArray();
        return sorted[sorted.length / 2];
    }
}
