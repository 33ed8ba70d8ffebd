package dev.coilfix.benchmarks;

import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.network.CoilModel;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;

/**
 * Times turboLS against Ceres, and the Cholesky factorisation against EJML's, in one run. It exits with status 1 if a
 * target is missed.
 */
public final class SolverComparisonBenchmark {
    private final PerformanceTargetChecker targets = new PerformanceTargetChecker();

    private SolverComparisonBenchmark() {}

    public static void main(String[] arguments) throws IOException, RunnerException {
        SolverComparisonBenchmark comparison = new SolverComparisonBenchmark();
        CeresSolverRunner peer = new CeresSolverRunner(Path.of(arguments[0]).toAbsolutePath());
        if (arguments.length > 1 && arguments[1].equals("floor")) {
            comparison.floor(peer);
        } else if (arguments.length > 1 && arguments[1].equals("single-coil")) {
            comparison.singleCoil(peer);
        } else {
            comparison.run(peer);
        }
        comparison.targets.exit();
    }

    private void run(CeresSolverRunner peer) throws IOException, RunnerException {
        double ceres10 = ceres(peer, 10);
        JmhResult plain = solver(10, "DIPOLE", false),
                covariances = solver(10, "DIPOLE", true),
                loops = solver(10, "LOOP", false);
        JmhResult served = solver(10, "LOOP", true);
        JmhResult calibrated = solver(10, "CALIBRATED", false), calibratedCovariances = solver(10, "CALIBRATED", true);
        JmhResult scalar = JmhResult.of(options(10, "CALIBRATED", false).jvmArgsAppend("-XX:-UseSuperWord"));
        double ceres50 = ceres(peer, 50);
        JmhResult fifty = solver(50, "DIPOLE", false);
        System.out.println();
        targets.atLeast("Ceres over turboLS, 10 agents", ceres10 / plain.micros(), 20);
        targets.atLeast("Ceres over turboLS, 50 agents", ceres50 / fifty.micros(), 4);
        targets.atLeast("Ceres over turboLS with covariances, 10 agents", ceres10 / covariances.micros(), 5);
        targets.atLeast("Ceres over calibrated turboLS", ceres10 / calibrated.micros(), 7);
        targets.atLeast("Ceres over calibrated turboLS with covariances", ceres10 / calibratedCovariances.micros(), 5);
        targets.atLeast(
                "Calibrated turboLS, not vectorised over vectorised", scalar.micros() / calibrated.micros(), 1.15);
        targets.atMost("Loops over dipoles, 10 agents", loops.micros() / plain.micros(), 3);
        targets.atMost("KB allocated, 10 agents", plain.kilobytes(), 64);
        targets.atMost("KB allocated with loops and covariances, 10 agents", served.kilobytes(), 64);
        targets.atMost("Calibration time for ten times the frames", SelfSurveyScalingBenchmark.timeRatio(), 15);
        for (String agents : List.of("10", "50")) {
            double ejml = JmhResult.of(
                            JmhResult.options("CholeskyBenchmark.ejml").param("agents", agents))
                    .micros();
            targets.atLeast(
                    "EJML's Cholesky over ours, " + agents + " agents",
                    ejml
                            / JmhResult.of(JmhResult.options("CholeskyBenchmark.own")
                                            .param("agents", agents))
                                    .micros(),
                    1);
        }
    }

    private void floor(CeresSolverRunner peer) throws IOException, RunnerException {
        SimulatedFrameSet frames = SimulatedFrameSet.floor(1000);
        JmhResult hundred = solver(100, "FLOOR", true), thousand = solver(1000, "FLOOR", true);
        double ceres = peer.bestOn(frames, "sparse").medianMicros();
        LargeFloorAccuracy accuracy = LargeFloorAccuracy.of(frames);
        System.out.printf(
                "Ceres (sparse), 1000 agents: %.0f us%nNeighbours per agent: %.1f of 100, %.1f of 1000%n%n",
                ceres,
                LargeFloorAccuracy.neighbours(SimulatedFrameSet.floor(100)),
                LargeFloorAccuracy.neighbours(frames));
        LargeFloorComparison moving = LargeFloorComparison.measure();
        System.out.printf(
                "1,000 moving agents: the release %.1f ms, now %.1f ms on one thread and %.1f ms on two%n",
                moving.released(), moving.alone(), moving.helped());
        targets.atMost("1,000 moving agents, over the release's time", moving.helped() / moving.released(), 0.5);
        targets.atMost("1,000 agents over 100", thousand.micros() / hundred.micros(), 20);
        targets.atLeast("Ceres over turboLS with covariances, 1,000 agents", ceres / thousand.micros(), 2);
        targets.atMost("RMS error over RMS bound", accuracy.errorOverBound(), 1.15);
        targets.atMost("Worst variance's distance from the exact one", accuracy.worstVarianceError(), 0.15);
    }

    /**
     * Ceres has no search to compare with, so its time for ten three-axis agents serves to show the machine's speed.
     */
    private void singleCoil(CeresSolverRunner peer) throws IOException, RunnerException {
        double ceres = ceres(peer, 10);
        for (boolean recentPose : List.of(false, true)) {
            double micros = JmhResult.of(JmhResult.options("SingleCoilBenchmark")
                            .forks(1)
                            .warmupIterations(JmhResult.LONG_WARM_UP_SECONDS)
                            .measurementIterations(8)
                            .param("recentPose", String.valueOf(recentPose)))
                    .micros();
            String name = "A single-coil agent " + (recentPose ? "with a recent pose" : "from cold");
            System.out.printf("%s: %.2f times Ceres's time for 10 agents%n", name, micros / ceres);
            targets.atMost(name + ", ms", micros / 1000, recentPose ? 0.2 : 5);
        }
    }

    private double ceres(CeresSolverRunner peer, int agents) throws IOException {
        SimulatedFrameSet frames = SimulatedFrameSet.of(CoilModel.DIPOLE, agents);
        CeresSolverRunner.CeresTiming result = peer.bestOn(frames, "sparse", "dense");
        double ours = frames.medianErrorMm(new TurboLs(frames.network()));
        System.out.printf(
                "Ceres (%s), %d agents: %.0f us; median error %.4f mm, and turboLS's %.4f mm%n",
                result.solver(), agents, result.medianMicros(), result.medianErrorMm(), ours);
        targets.atMost("Our median error over Ceres's, " + agents + " agents", ours / result.medianErrorMm(), 1.01);
        return result.medianMicros();
    }

    private static JmhResult solver(int agents, String model, boolean covariance) throws RunnerException {
        JmhResult timing = JmhResult.of(options(agents, model, covariance));
        System.out.printf(
                "turboLS, %d agents, %s%s: %.1f us, %.1f KB%n",
                agents, model, covariance ? ", covariances" : "", timing.micros(), timing.kilobytes());
        return timing;
    }

    private static ChainedOptionsBuilder options(int agents, String model, boolean covariance) {
        ChainedOptionsBuilder options = JmhResult.options("SolverBenchmark");
        if (model.equals("CALIBRATED")) {
            options.forks(1).warmupIterations(JmhResult.LONG_WARM_UP_SECONDS);
        }
        return options.param("agents", String.valueOf(agents))
                .param("model", model)
                .param("covariance", String.valueOf(covariance));
    }
}
