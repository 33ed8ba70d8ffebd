package dev.coilfix.benchmarks;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleSupplier;
import java.util.function.UnaryOperator;

/**
 * Solves the next frame of a floor of 1,000 moving agents on each call, with covariances and the previous poses, and
 * returns the time in milliseconds. It uses only the released API, so that it can also run on the released jar.
 */
public final class LargeFloorTimer implements DoubleSupplier {
    private static final int AGENTS = 1000, FRAMES = 6;

    // From one frame to the next, each agent moves along its own x axis and turns about its own z axis.
    private static final double STEP_M = 0.01, TURN_RAD = 0.03;

    private final Estimator estimator;
    private final List<List<Link>> frames = new ArrayList<>();
    private Solution previous = Solution.EMPTY;
    private int calls;

    public LargeFloorTimer() {
        this(UnaryOperator.identity());
    }

    LargeFloorTimer(UnaryOperator<TurboLs> configuration) {
        Network floor = Layouts.floor(AGENTS, CoilModel.DIPOLE);
        estimator = configuration.apply(new TurboLs(floor));
        Simulator simulator = new Simulator(floor, 1).withRange(Layouts.RANGE_M);
        Map<String, Pose> poses = new LinkedHashMap<>(simulator.randomPoses(AGENTS));
        Rotation turn = Rotation.fromRotationVector(Vector3.Z.times(TURN_RAD));
        while (frames.size() < FRAMES) {
            frames.add(simulator.measure(poses));
            poses.replaceAll((id, pose) -> new Pose(
                    pose.apply(Vector3.X.times(STEP_M)), pose.orientation().times(turn)));
        }
    }

    /** The frames are played forwards and backwards in turn, so that no agent jumps. */
    @Override
    public double getAsDouble() {
        List<Link> links = frames.get(Math.abs(calls++ % (2 * FRAMES - 2) - (FRAMES - 1)));
        long start = System.nanoTime();
        Solution solution = estimator.locate(links, previous);
        long nanos = System.nanoTime() - start;
        previous = Solution.of(solution.agents());
        return nanos / 1e6;
    }
}
