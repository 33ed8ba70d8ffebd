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
 * Averages the points of each sweep. They are all readings of one value, so they also show the noise, and give away a
 * point that was garbled, is stale, or was read while a contact bounced.
 */
final class Averager {
    private static final int TRIES = 3;
    private static final int VARIANCES_KEPT = 31;
    private static final int LEAST_VARIANCES = 5;

    /** In standard deviations. Chance does not come near it, even with a rough estimate of the noise. */
    private static final double SIGNIFICANT = 10;

    /** The share of a reading by which one point may differ from the others through phase noise and rounding. */
    private static final double JITTER = 1e-3;

    /** The share of the strongest reading by which an agent's motion may spread the points of one sweep. */
    private static final double MOTION = 0.05;

    final Analyser analyser;
    private final Wire wire;
    private final Deque<Double> variances = new ArrayDeque<>();
    private double noiseVariance;
    private int points = 1;

    /** One value for each trace, and when they were read. */
    record Means(List<Complex> values, Instant time) {}

    Averager(Analyser analyser, Wire wire) {
        this.analyser = analyser;
        this.wire = wire;
    }

    Means read() throws IOException {
        for (int tries = 0; tries < TRIES; tries++) {
            Analyser.Readings sweep = analyser.sweep();
            List<List<Complex>> traces = sweep.traces();
            List<Complex> means = traces.stream().map(Averager::mean).toList();
            double strongest = means.stream().mapToDouble(Complex::abs).max().orElseThrow();
            if (!(strongest < 1e9)) {
                throw wire.fault(Fault.GARBLED, "a reading is not a number, or is far too large");
            }
            traces.forEach(this::learnNoise);
            if (traces.stream().noneMatch(trace -> hasOutlier(trace) || isSpread(trace, strongest))) {
                return new Means(means, sweep.time());
            }
        }
        throw refused("the readings of one sweep disagree: raise settle-ms, or look for a loose contact");
    }

    DeviceException refused(String cause) {
        return wire.fault(Fault.REFUSED, cause);
    }

    /** Returns how far apart two values must be, at least, for noise not to explain it. */
    double significant() {
        return SIGNIFICANT * Math.sqrt(noiseVariance / points);
    }

    /** A median, so that bad sweeps do not raise it but a noisier room soon does. */
    private void learnNoise(List<Complex> trace) {
        points = trace.size();
        variances.addLast(variance(trace));
        if (variances.size() > VARIANCES_KEPT) {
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
        double usual = Math.max(variance(others), knowsNoise() ? noiseVariance : 0);
        return worst.subtract(mean(others)).abs()
                > SIGNIFICANT * Math.sqrt(usual) + JITTER * mean(others).abs();
    }

    private boolean isSpread(List<Complex> trace, double strongest) {
        return knowsNoise() && Math.sqrt(variance(trace)) > SIGNIFICANT * Math.sqrt(noiseVariance) + MOTION * strongest;
    }

    private boolean knowsNoise() {
        return variances.size() >= LEAST_VARIANCES;
    }

    private static Complex mean(List<Complex> values) {
        return values.stream().reduce(Complex.ZERO, Complex::add).divide(values.size());
    }

    private static double variance(List<Complex> values) {
        Complex mean = mean(values);
        return values.stream().mapToDouble(value -> value.subtract(mean).norm()).sum() / (values.size() - 1);
    }
}
