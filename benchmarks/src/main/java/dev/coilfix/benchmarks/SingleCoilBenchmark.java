package dev.coilfix.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** The JMH benchmark of turboLS, with covariances, for one single-coil agent among eight single-coil anchors. */
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // JMH fills the fields in.
public class SingleCoilBenchmark {
    private static final int POSES = 400;

    /** How far the agent has moved since its recent pose: about what a hand does between frames at 100 Hz. */
    private static final Pose STEP = new Pose(new Vector3(0.006, 0.006, 0.005), Rotation.fromEulerDegrees(2, 2, 0));

    /** Whether the estimator is given the solution of the frame before, whatever its status was. */
    @Param("false")
    public boolean recentPose;

    private Estimator estimator;
    private final List<List<Link>> frames = new ArrayList<>();
    private final List<Solution> before = new ArrayList<>();
    private int next;

    @Setup
    public void simulate() {
        Network network = room();
        Simulator simulator = new Simulator(network, 1);
        estimator = new TurboLs(network);
        for (int i = 0; i < POSES; i++) {
            Pose pose = requireNonNull(simulator.randomPoses(1).get("g0"));
            before.add(recentPose ? estimator.locate(simulator.measure(Map.of("g0", pose))) : Solution.EMPTY);
            frames.add(simulator.measure(Map.of(
                    "g0",
                    new Pose(pose.apply(STEP.position()), pose.orientation().times(STEP.orientation())))));
        }
    }

    /** Puts two anchors on each wall of the paper's room, at different heights and in random directions. */
    private static Network room() {
        Network paper = PaperRoom.network(CoilModel.DIPOLE);
        Box bounds = paper.bounds().orElseThrow();
        Network.Builder room = Network.builder(
                        paper.frequencyHz(),
                        paper.noiseSigma() / 5,
                        paper.defaultCoil().withAxes("z"))
                .model(CoilModel.DIPOLE)
                .bounds(bounds);
        RandomGenerator random = new SplittableRandom(1);
        Vector3 middle = bounds.max().times(0.5);
        for (int i = 0; i < 8; i++) {
            Vector3 onFirstWall = i % 2 == 0 ? new Vector3(-0.35, -0.75, -0.45) : new Vector3(0.35, -0.75, 0.45);
            Rotation toWall = Rotation.fromEulerDegrees(90 * Math.floorDiv(i, 2), 0, 0);
            room.anchor(
                    "a" + i,
                    new Pose(
                            middle.plus(toWall.apply(onFirstWall)),
                            bounds.randomPose(random).orientation()));
        }
        return room.build();
    }

    @Benchmark
    public Solution locate() {
        next = (next + 1) % POSES;
        return estimator.locate(frames.get(next), before.get(next));
    }
}
