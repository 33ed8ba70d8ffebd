package dev.coilfix.hardware.scan;

import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import dev.coilfix.hardware.vna.Analyser;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import org.apache.commons.numbers.complex.Complex;

/**
 * Reads sweeps from an analyser and averages the points of each trace. All points measure the same value, so their
 * scatter also estimates the noise and exposes outliers: points that were corrupted, stale, or read while a contact
 * bounced. A sweep with an outlier is repeated, and a trace that is still unsteady in the last attempt is left out.
 */
final class SweepAverager {
    private static final int MAX_ATTEMPTS = 3;
    private static final int NOISE_WINDOW_TRACES = 31;
    private static final int MIN_TRACES_FOR_NOISE = 5;

    /**
     * The outlier threshold in standard deviations. It is high enough that noise never reaches it, even with a rough
     * noise estimate.
     */
    private static final double THRESHOLD_SIGMAS = 10;

    /** The fraction of a reading by which one point may differ from the others because of phase noise and rounding. */
    private static final double JITTER_FRACTION = 1e-3;

    /** The fraction of the strongest reading by which an agent's motion may spread the points of one sweep. */
    private static final double MOTION_FRACTION = 0.05;

    final Analyser analyser;
    private final Wire wire;
    private final Deque<Double> variances = new ArrayDeque<>();
    private double noiseVariance;
    private int points = 1;

    /**
     * The mean of each trace, and the time of the sweep. A trace with an infinite point is {@link Block#CLIPPED}, and
     * one with a NaN or whose points disagree is {@link Block#UNMEASURED}.
     *
     * @param sigmas the standard deviation of each mean, from the scatter of that trace's points
     * @param unsteady whether a trace was left out because its points disagree
     */
    record TraceMeans(List<Complex> values, List<Double> sigmas, Instant time, boolean unsteady) {}

    /** Tells the operator why a trace is {@link Block#UNMEASURED}. */
    static String whyUnmeasured(boolean unsteady) {
        return unsteady
                ? "the readings of one sweep disagree: raise settle-ms, or look for a loose contact"
                : "the analyser gave no number";
    }

    SweepAverager(Analyser analyser, Wire wire) {
        this.analyser = analyser;
        this.wire = wire;
    }

    TraceMeans read() throws IOException {
        for (int attempt = 1; ; attempt++) {
            Analyser.Readings sweep = analyser.sweep();
            List<List<Complex>> traces =
                    sweep.traces().stream().filter(SweepAverager::isFinite).toList();
            double strongest = traces.stream()
                    .mapToDouble(trace -> mean(trace).abs())
                    .max()
                    .orElse(0);
            if (!(strongest < 1e9)) {
                throw wire.fault(Fault.GARBLED, "a reading is far too large");
            }
            traces.forEach(this::updateNoiseEstimate);
            List<List<Complex>> unsteady = traces.stream()
                    .filter(trace -> hasOutlier(trace) || hasExcessiveSpread(trace, strongest))
                    .toList();
            if (unsteady.isEmpty() || attempt == MAX_ATTEMPTS) {
                List<Complex> values = sweep.traces().stream()
                        .map(trace -> unsteady.contains(trace) ? Block.UNMEASURED : valueOf(trace))
                        .toList();
                List<Double> sigmas =
                        sweep.traces().stream().map(SweepAverager::sigmaOfMean).toList();
                return new TraceMeans(values, sigmas, sweep.time(), !unsteady.isEmpty());
            }
        }
    }

    private static boolean isFinite(List<Complex> trace) {
        return trace.stream().allMatch(Complex::isFinite);
    }

    private static Complex valueOf(List<Complex> trace) {
        if (isFinite(trace)) {
            return mean(trace);
        }
        return trace.stream().anyMatch(Complex::isInfinite) ? Block.CLIPPED : Block.UNMEASURED;
    }

    DeviceException refused(String cause) {
        return wire.fault(Fault.REFUSED, cause);
    }

    /** Returns the smallest difference between two trace means that noise cannot explain. */
    double noiseThreshold() {
        return THRESHOLD_SIGMAS * Math.sqrt(noiseVariance / points);
    }

    /**
     * Estimates the noise as the median of recent variances, which ignores single bad sweeps but soon follows a lasting
     * change.
     */
    private void updateNoiseEstimate(List<Complex> trace) {
        points = trace.size();
        variances.addLast(variance(trace));
        if (variances.size() > NOISE_WINDOW_TRACES) {
            variances.removeFirst();
        }
        noiseVariance = variances.stream().sorted().toList().get((variances.size() - 1) / 2);
    }

    private boolean hasOutlier(List<Complex> trace) {
        if (trace.size() < 3) {
            return false;
        }
        Complex mean = mean(trace);
        Complex worst = Collections.max(
                trace, Comparator.comparingDouble(point -> point.subtract(mean).norm()));
        List<Complex> others = new ArrayList<>(trace);
        others.remove(worst);
        double expectedVariance = Math.max(variance(others), hasNoiseEstimate() ? noiseVariance : 0);
        return worst.subtract(mean(others)).abs()
                > THRESHOLD_SIGMAS * Math.sqrt(expectedVariance)
                        + JITTER_FRACTION * mean(others).abs();
    }

    private boolean hasExcessiveSpread(List<Complex> trace, double strongest) {
        return hasNoiseEstimate()
                && Math.sqrt(variance(trace))
                        > THRESHOLD_SIGMAS * Math.sqrt(noiseVariance) + MOTION_FRACTION * strongest;
    }

    private boolean hasNoiseEstimate() {
        return variances.size() >= MIN_TRACES_FOR_NOISE;
    }

    private static Complex mean(List<Complex> values) {
        return values.stream().reduce(Complex.ZERO, Complex::add).divide(values.size());
    }

    /** Estimates the noise of a trace's mean. A straight line is taken out of three or more points, as it is motion. */
    private static double sigmaOfMean(List<Complex> trace) {
        int count = trace.size();
        if (count < 3) {
            return Math.sqrt(variance(trace) / count);
        }
        Complex moment = Complex.ZERO;
        for (int i = 0; i < count; i++) {
            moment = moment.add(trace.get(i).multiply(i - (count - 1) / 2.0));
        }
        double inLine = 12 * moment.norm() / (count * (count * count - 1.0));
        return Math.sqrt(Math.max(0, variance(trace) * (count - 1) - inLine) / (count - 2) / count);
    }

    private static double variance(List<Complex> values) {
        Complex mean = mean(values);
        return values.stream().mapToDouble(value -> value.subtract(mean).norm()).sum() / (values.size() - 1);
    }
}
