package dev.coilfix.server.cli.evaluation;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Runs one estimator on the trials, and collects its position errors and solve times. */
final class EstimatorStatistics {
    /** A least-squares pose whose error is this many times its bound, or more, has converged to a wrong minimum. */
    private static final double RIGHT_MINIMUM_BOUNDS = 6;

    /** Long enough for the JIT compiler to finish compiling the solver. */
    private static final Duration WARM_UP = Duration.ofMillis(1500);

    private final EvaluatedEstimator evaluated;
    private final IntFunction<Estimator> estimators;
    private final DoubleStream.Builder errors = DoubleStream.builder();
    private final DoubleStream.Builder errorsOverBounds = DoubleStream.builder();
    private final DoubleStream.Builder micros = DoubleStream.builder();
    private int trials;
    private int unlocated;

    EstimatorStatistics(EvaluatedEstimator evaluated, Network network) {
        this.evaluated = evaluated;
        estimators = evaluated.estimators(network);
    }

    void warmUp(List<MonteCarloTrial> batch) {
        // An estimator with random starts needs no warm-up, because each start runs hundreds of iterations.
        long end = System.nanoTime() + (evaluated.starts() > 0 ? 0 : WARM_UP.toNanos());
        for (int i = 0; System.nanoTime() - end < 0; i++) {
            estimators.apply(i).locate(batch.get(i % batch.size()).links());
        }
    }

    void run(MonteCarloTrial trial) {
        Estimator estimator = estimators.apply(trials++);
        long began = System.nanoTime();
        Solution solution = estimator.locate(trial.links());
        micros.add((System.nanoTime() - began) / 1e3);
        trial.truth().forEach((id, truth) -> {
            if (solution.agent(id).isLocated()) {
                double error = solution.agent(id).pose().position().distanceTo(truth.position());
                errors.add(error);
                errorsOverBounds.add(error / trial.boundM(id, evaluated.cooperative()));
            } else {
                unlocated++;
            }
        });
    }

    /**
     * Returns the statistics as JSON, and may be called only once. There are no error figures if no agent was located.
     */
    ObjectNode finish() {
        ObjectNode json =
                Json.object().put("name", evaluated.kind().toString()).put("cooperative", evaluated.cooperative());
        if (evaluated.starts() > 0) {
            json.put("starts", evaluated.starts());
        }
        json.put("medianMicros", quantile(micros.build().sorted().toArray(), 0.5))
                .put("unlocated", unlocated);
        double[] sorted = errors.build().sorted().toArray(),
                ratios = errorsOverBounds.build().toArray();
        if (sorted.length > 0) {
            json.put("medianErrorM", quantile(sorted, 0.5))
                    .put("rmsErrorM", rms(sorted))
                    .put("rmsErrorOverBound", rms(ratios));
            if (evaluated.kind().stage() == PoseStage.REFINED) {
                json.put(
                        "rightMinimumShare",
                        Arrays.stream(ratios)
                                        .filter(ratio -> ratio < RIGHT_MINIMUM_BOUNDS)
                                        .count()
                                / (double) ratios.length);
            }
            ArrayNode percentiles = json.putArray("errorPercentilesM");
            IntStream.rangeClosed(0, 100).forEach(percent -> percentiles.add(quantile(sorted, percent / 100.0)));
        }
        return json;
    }

    private static double quantile(double[] sorted, double share) {
        return sorted[(int) Math.round(share * (sorted.length - 1))];
    }

    private static double rms(double[] values) {
        return Math.sqrt(
                Arrays.stream(values).map(value -> value * value).average().orElseThrow());
    }
}
