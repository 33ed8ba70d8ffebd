package dev.coilfix.server.cli.evaluation;

import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.pipeline.solve.EstimatorKind;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Compares the estimators by Monte Carlo simulation. Each trial places agents at random, and every estimator locates
 * them from the same simulated readings.
 *
 * @param only the one estimator to evaluate, or null for all
 */
public record MonteCarloEvaluation(
        Network network,
        int agents,
        int trials,
        long seed,
        @Nullable EstimatorKind only) {

    /**
     * Trials are generated in batches of about this many links. Each estimator can then run many trials in a row, while
     * memory stays bounded.
     */
    private static final int LINKS_PER_BATCH = 20_000;

    /** Runs the trials and returns the report. The listener receives the fraction of the work that is done. */
    public ObjectNode run(DoubleConsumer progress) {
        Simulator simulator = new Simulator(network, seed);
        List<EstimatorStatistics> statistics = EvaluatedEstimator.select(only, agents).stream()
                .map(evaluated -> new EstimatorStatistics(evaluated, network))
                .toList();
        Map<Integer, Double> meanBounds = ErrorBoundCurve.upTo(agents, network, seed);
        int batchSize = Math.max(
                1, LINKS_PER_BATCH / (agents * (agents + network.anchors().size())));
        for (int done = 0; done < trials; done += batchSize) {
            List<MonteCarloTrial> batch = Stream.generate(() -> MonteCarloTrial.draw(network, simulator, agents))
                    .limit(Math.min(batchSize, trials - done))
                    .toList();

            for (int i = 0; i < statistics.size(); i++) {
                progress.accept((done + batch.size() * (double) i / statistics.size()) / trials);
                if (done == 0) {
                    statistics.get(i).warmUp(batch);
                }
                batch.forEach(statistics.get(i)::run);
            }
        }
        ObjectNode report = Json.object()
                .put("agents", agents)
                .put("trials", trials)
                .put("seed", seed)
                .put("model", ApiSpelling.of(network.model()));
        report.putArray("estimators")
                .addAll(statistics.stream().map(EstimatorStatistics::finish).toList());
        report.putObject("meanBoundM")
                .put("cooperative", meanBounds.get(agents))
                .put("nonCooperative", meanBounds.get(1));
        ArrayNode curve = report.putArray("boundByAgents");
        meanBounds.forEach(
                (count, bound) -> curve.addObject().put("agents", count).put("meanBoundM", bound));
        return report;
    }
}
