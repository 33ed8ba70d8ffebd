package dev.coilfix.benchmarks;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The simulated frames, with their true poses, on which every solver is timed. Agents have random poses. By default
 * they are in the paper's room, and every link is measured.
 */
record SimulatedFrameSet(Network network, List<Map<String, Pose>> truths, List<List<Link>> links) {
    private static final int POSES = 2000, FLOOR_POSES = 5000;

    static SimulatedFrameSet of(CoilModel model, int agents) {
        return of(PaperRoom.network(model), agents);
    }

    /**
     * Simulates a calibrated room, in which every subcoil has different parameters and the model has an error floor.
     */
    static SimulatedFrameSet calibrated(int agents) {
        return of(calibratedRoom(agents).build(), agents);
    }

    /** Simulates the calibrated room in an office, whose steel the network knows from a learned environment. */
    static SimulatedFrameSet office(int agents, Environment learned) {
        Network network = calibratedRoom(agents).environment(learned).build();
        return of(network, new Simulator(network, 1).withConductors(Layouts.officeSteel()), agents, POSES);
    }

    static Network.Builder calibratedRoom(int agents) {
        Network room = PaperRoom.network(CoilModel.LOOP);
        Random random = new Random(1);
        Supplier<Vector3> gaussian =
                () -> new Vector3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian());
        UnaryOperator<Subcoil> flawed = ideal -> new Subcoil(
                1 + 0.1 * random.nextGaussian(),
                0.3 * random.nextGaussian(),
                0.3 * random.nextGaussian(),
                ideal.axis().plus(gaussian.get().times(0.03)),
                gaussian.get().times(0.003),
                ideal.radiusSquaredM2() * (1 + 0.1 * random.nextGaussian()));
        List<Subcoil> ideal = room.defaultCoil().subcoils();
        Supplier<Coil> coil = () -> room.defaultCoil()
                .withSubcoils(flawed.apply(ideal.get(0)), flawed.apply(ideal.get(1)), flawed.apply(ideal.get(2)));
        Network.Builder network = Network.builder(room.frequencyHz(), room.noiseSigma(), room.defaultCoil())
                .bounds(room.bounds().orElseThrow())
                .modelError(1e-4)
                .calibrationError(new PoseError(1e-4, 1e-4));
        room.anchors().forEach((id, pose) -> network.anchor(id, pose, coil.get()));
        IntStream.range(0, agents).forEach(i -> network.agent("g" + i, coil.get()));
        return network;
    }

    /** Simulates a floor whose area grows with the number of agents, and whose links have a limited range. */
    static SimulatedFrameSet floor(int agents) {
        Network floor = Layouts.floor(agents, CoilModel.DIPOLE);
        return of(floor, new Simulator(floor, 1).withRange(Layouts.RANGE_M), agents, FLOOR_POSES);
    }

    private static SimulatedFrameSet of(Network network, int agents) {
        return of(network, new Simulator(network, 1), agents, POSES);
    }

    private static SimulatedFrameSet of(Network network, Simulator simulator, int agents, int poses) {
        List<Map<String, Pose>> truths = Stream.generate(() -> simulator.randomPoses(agents))
                .limit(poses / agents)
                .toList();
        return new SimulatedFrameSet(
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
