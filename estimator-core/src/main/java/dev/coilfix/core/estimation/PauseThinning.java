package dev.coilfix.core.estimation;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Shortens the pauses in a sequence of one agent's poses. A pause repeats one pose and the errors that belong to it, so
 * its many poses must not outvote the few of a swing.
 */
final class PauseThinning {
    // A pose belongs to a pause if it is within these of the pause's first pose, which allows for an unsteady hand.
    private static final double TREMOR_M = 0.005;
    private static final double TREMOR_RAD = Math.toRadians(2);

    /** The same holds within this many error bars. Noise alone exceeds that less than once in 10,000 poses. */
    private static final double ERROR_BARS = 6;

    /** A run of like poses keeps at most this many times as many poses as the median run has. */
    private static final int MAX_RELATIVE_LENGTH = 3;

    private PauseThinning() {}

    /** Returns the poses in order, with each long run of like poses thinned evenly. */
    static List<AgentEstimate> thin(List<AgentEstimate> poses) {
        List<List<AgentEstimate>> runs = new ArrayList<>();
        int first = 0;
        for (int i = 1; i <= poses.size(); i++) {
            if (i == poses.size() || !areAlike(poses.get(first), poses.get(i))) {
                runs.add(poses.subList(first, i));
                first = i;
            }
        }
        int[] lengths = runs.stream().mapToInt(List::size).sorted().toArray();
        int maxLength = MAX_RELATIVE_LENGTH * lengths[lengths.length / 2];
        return runs.stream()
                .flatMap(run -> {
                    int kept = Math.min(run.size(), maxLength);
                    return IntStream.range(0, kept).mapToObj(i -> run.get((int) ((i + 0.5) * run.size() / kept)));
                })
                .toList();
    }

    private static boolean areAlike(AgentEstimate first, AgentEstimate other) {
        return first.pose().position().distanceTo(other.pose().position())
                        < Math.max(TREMOR_M, ERROR_BARS * first.positionErrorM().orElse(0))
                && first.pose().orientation().angleTo(other.pose().orientation())
                        < Math.max(
                                TREMOR_RAD,
                                ERROR_BARS * first.orientationErrorRad().orElse(0));
    }
}
