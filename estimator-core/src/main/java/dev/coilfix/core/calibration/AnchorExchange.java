package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** The hypothesis that each of two anchors has the position and orientation that the site gives the other. */
record AnchorExchange(String one, String other) {
    static final int MAX_SUSPECTS = 8;

    String apply(String id) {
        return id.equals(one) ? other : id.equals(other) ? one : id;
    }

    Network apply(Network site) {
        Map<String, Pose> poses = site.anchors();
        return NetworkVariants.withAnchorPoses(
                site, Map.of(one, requireNonNull(poses.get(other)), other, requireNonNull(poses.get(one))));
    }

    /**
     * Exchanges the pair of indices that lowers a cost most, and repeats that while the cost falls clearly.
     *
     * @param cost takes, for each anchor, the index of the anchor whose given pose it has
     * @param isClearFall takes the costs before and after an exchange
     * @param places the assignment to start from, which is updated in place
     */
    static List<AnchorExchange> greedySearch(
            List<String> ids,
            List<Integer> suspects,
            int[] places,
            ToDoubleFunction<int[]> cost,
            BiPredicate<Double, Double> isClearFall) {
        List<AnchorExchange> found = new ArrayList<>();
        double current = cost.applyAsDouble(places);
        while (found.size() < suspects.size() / 2) {
            double lowest = current;
            int first = 0, second = 0;
            for (int i : suspects) {
                for (int j : suspects) {
                    if (i < j) {
                        swap(places, i, j);
                        double each = cost.applyAsDouble(places);
                        swap(places, i, j);
                        if (each < lowest) {
                            lowest = each;
                            first = i;
                            second = j;
                        }
                    }
                }
            }
            if (first == second || !isClearFall.test(current, lowest)) {
                break;
            }
            swap(places, first, second);
            found.add(new AnchorExchange(ids.get(first), ids.get(second)));
            current = lowest;
        }
        return found;
    }

    /** Returns the anchors that fit worst. Trying only their pairs keeps a search cheap in a large site. */
    static List<Integer> suspects(int anchors, IntToDoubleFunction misfit) {
        double[] misfits = IntStream.range(0, anchors).mapToDouble(misfit).toArray();
        return IntStream.range(0, anchors)
                .boxed()
                .sorted(Comparator.comparingDouble(anchor -> -misfits[anchor]))
                .limit(MAX_SUSPECTS)
                .toList();
    }

    private static void swap(int[] places, int i, int j) {
        int place = places[i];
        places[i] = places[j];
        places[j] = place;
    }
}
