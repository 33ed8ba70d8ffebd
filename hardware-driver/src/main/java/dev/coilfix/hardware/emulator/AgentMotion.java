package dev.coilfix.hardware.emulator;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.simulation.Simulator;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.DoubleFunction;
import java.util.stream.Stream;

/** How the agents of a {@link Room} move. */
@FunctionalInterface
public interface AgentMotion {
    /** The agents stand still at random poses. */
    AgentMotion REST = (simulator, agents) -> {
        Map<String, Pose> poses = simulator.randomPoses(agents);
        return seconds -> poses;
    };

    /** Each agent moves smoothly around a random pose, at up to the speed of a hand. */
    AgentMotion WALK = Simulator::randomPaths;

    /** Draws the agents' poses as a function of the seconds since the start, which are never negative. */
    DoubleFunction<Map<String, Pose>> paths(Simulator simulator, int agents);

    /**
     * The agents rest at random poses, and then take a second to move in a straight line to the next ones. The first
     * poses are those of {@link #REST}, and the tour repeats after 100 stops.
     */
    static AgentMotion stops(Duration rest) {
        if (rest.isNegative()) {
            throw new IllegalArgumentException("the rest must not be negative, but is " + rest);
        }
        double restS = rest.toNanos() / 1e9, periodS = restS + 1;
        return (simulator, agents) -> {
            List<Map<String, Pose>> stops = Stream.generate(() -> simulator.randomPoses(agents))
                    .limit(100)
                    .toList();
            return seconds -> {
                long stop = (long) (seconds / periodS);
                double movingS = seconds - stop * periodS - restS;
                Map<String, Pose> from = stops.get((int) (stop % stops.size()));
                return movingS <= 0
                        ? from
                        : between(
                                from,
                                stops.get((int) ((stop + 1) % stops.size())),
                                (1 - Math.cos(Math.PI * movingS)) / 2);
            };
        };
    }

    private static Map<String, Pose> between(Map<String, Pose> from, Map<String, Pose> to, double share) {
        Map<String, Pose> poses = new LinkedHashMap<>();
        from.forEach((id, start) -> {
            Pose end = Objects.requireNonNull(to.get(id));
            Rotation turn = end.orientation().times(start.orientation().inverse());
            poses.put(
                    id,
                    new Pose(
                            start.position()
                                    .plus(end.position().minus(start.position()).times(share)),
                            Rotation.fromRotationVector(turn.rotationVector().times(share))
                                    .times(start.orientation())));
        });
        return poses;
    }
}
