package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.FisherInformation;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * How well a calibrated network locates frames whose true poses are known.
 *
 * @param errorOverBound the RMS position error over the RMS bound of the true network in free space
 * @param okErrorOverBound the same for only the ok poses
 * @param errorBarOverError the RMS of the reported error bars over the RMS position error
 * @param beyondThreeBars the fraction of the ok poses whose error exceeds three error bars
 */
record LocatingScore(
        double errorM,
        double errorOverBound,
        double okErrorOverBound,
        double errorBarOverError,
        double okFraction,
        double distortedFraction,
        double beyondThreeBars) {
    /** With {@code align}, the poses are first fitted rigidly to the truth, as a self-survey needs. */
    static LocatingScore of(Estimator estimator, Network truth, List<Observation> frames, boolean align) {
        List<AgentEstimate> estimates = new ArrayList<>();
        List<Vector3> truths = new ArrayList<>();
        DoubleStream.Builder bounds = DoubleStream.builder();
        int expected = 0;
        for (Observation frame : frames) {
            Map<String, Pose> poses = new LinkedHashMap<>();
            frame.references().forEach((id, known) -> poses.put(id, new Pose(known.position(), known.orientation())));
            FisherInformation information = new FisherInformation(truth, poses, frame.links());
            Solution solution = estimator.locate(frame.links());
            expected += poses.size();
            for (String id : poses.keySet()) {
                if (solution.agent(id).isLocated()) {
                    estimates.add(solution.agent(id));
                    truths.add(poses.get(id).position());
                    bounds.add(information.positionErrorBoundM(id));
                }
            }
        }
        List<Vector3> found = IntStream.range(0, estimates.size())
                .mapToObj(i -> nearerImage(estimates.get(i), truths.get(i)))
                .toList();
        Pose move = align ? SimulatedInstallation.rigidFit(found, truths) : Pose.at(0, 0, 0);
        double[] errors = IntStream.range(0, found.size())
                .mapToDouble(i -> move.apply(found.get(i)).distanceTo(truths.get(i)))
                .toArray();
        double[] bars = estimates.stream()
                .mapToDouble(estimate -> estimate.positionErrorM().orElseThrow())
                .toArray();
        int[] ok = IntStream.range(0, found.size())
                .filter(i -> estimates.get(i).status() == Status.OK)
                .toArray();
        double error = SummaryStatistics.rms(Arrays.stream(errors)).orElseThrow();
        double[] boundsM = bounds.build().toArray();
        return new LocatingScore(
                error,
                error / SummaryStatistics.rms(Arrays.stream(boundsM)).orElseThrow(),
                Math.sqrt(Arrays.stream(ok)
                                .mapToDouble(i -> errors[i] * errors[i])
                                .sum()
                        / Arrays.stream(ok)
                                .mapToDouble(i -> boundsM[i] * boundsM[i])
                                .sum()),
                SummaryStatistics.rms(Arrays.stream(bars)).orElseThrow() / error,
                (double) ok.length / expected,
                (double) estimates.stream()
                                .filter(estimate -> estimate.status() == Status.DISTORTED)
                                .count()
                        / expected,
                (double) Arrays.stream(ok).filter(i -> errors[i] > 3 * bars[i]).count() / Math.max(1, ok.length));
    }

    /** An ambiguous pose says that it has two candidates, so it is judged by the better one. */
    private static Vector3 nearerImage(AgentEstimate estimate, Vector3 truth) {
        Vector3 position = estimate.pose().position();
        return estimate.mirror()
                .filter(mirror ->
                        estimate.status() == Status.AMBIGUOUS && mirror.distanceTo(truth) < position.distanceTo(truth))
                .orElse(position);
    }

    void assertWithin(double timesTheBound) {
        assertThat(errorOverBound).as("error over bound").isLessThanOrEqualTo(timesTheBound);
        assertThat(okFraction).as("share of poses that are ok").isGreaterThanOrEqualTo(0.98);
        assertThat(beyondThreeBars)
                .as("share of ok poses beyond three error bars")
                .isLessThanOrEqualTo(0.01);
        assertThat(errorBarOverError).as("error bar over error").isLessThanOrEqualTo(2);
    }
}
