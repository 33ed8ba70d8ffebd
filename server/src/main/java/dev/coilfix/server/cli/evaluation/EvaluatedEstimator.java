package dev.coilfix.server.cli.evaluation;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.NumLs;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.pipeline.solve.EstimatorKind;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One estimator configuration in an evaluation, which is one row of the report.
 *
 * @param starts the number of random starts, or zero for an estimator that has none
 */
record EvaluatedEstimator(EstimatorKind kind, boolean cooperative, int starts) {
    /** Beyond this many agents, cooperative numLS takes seconds a frame, so it runs only when asked for. */
    private static final int MAX_AGENTS_FOR_NUM_LS = 20;

    /** Returns the configurations that the paper compares, or only those of one estimator. */
    static List<EvaluatedEstimator> select(@Nullable EstimatorKind only, int agents) {
        return Stream.of(
                        new EvaluatedEstimator(EstimatorKind.MULTILATERATION, false, 0),
                        new EvaluatedEstimator(EstimatorKind.PAIR_ML, false, 0),
                        new EvaluatedEstimator(EstimatorKind.TURBO_LS, false, 0),
                        new EvaluatedEstimator(EstimatorKind.TURBO_LS, true, 0),
                        new EvaluatedEstimator(EstimatorKind.NUM_LS, false, 1),
                        new EvaluatedEstimator(EstimatorKind.NUM_LS, false, 5),
                        new EvaluatedEstimator(EstimatorKind.NUM_LS, true, 1),
                        new EvaluatedEstimator(EstimatorKind.NUM_LS, true, 5))
                .filter(evaluated -> only != null
                        ? evaluated.kind == only
                        : evaluated.starts == 0 || agents <= MAX_AGENTS_FOR_NUM_LS)
                .toList();
    }

    /**
     * Returns a function from a trial's number to its estimator. The number seeds the random starts, so that they
     * differ between trials. Covariances are not computed.
     */
    IntFunction<Estimator> estimators(Network network) {
        Estimator estimator = kind.create(network, cooperative, 1);
        if (estimator instanceof NumLs numLs) {
            return trial -> numLs.withoutCovariance().withRandomStarts(starts, trial);
        }
        Estimator fixed = estimator instanceof TurboLs turboLs ? turboLs.withoutCovariance() : estimator;
        return trial -> fixed;
    }
}
