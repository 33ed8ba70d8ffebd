package dev.coilfix.hardware.poll;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.poll.SignalReport.LinkSignal;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;
import org.jspecify.annotations.Nullable;

/**
 * The recent readings of one link, and their signal-to-noise ratios. A resting agent's signal is as constant as leakage
 * is, so the two are told apart by their shape: the ports' leakage adds the same value to every entry, whereas the
 * coupling of two three-axis coils has singular values of 1, 1/2 and 1/2 in every pose.
 */
final class LinkSnrEstimator {
    /**
     * The entries' mean has at most twice the power of their differences in any pose. Twice that again allows for
     * unequal gains.
     */
    private static final double MAX_COMMON_POWER_RATIO = 4;

    /**
     * A working subcoil has at least half the mean power of its link. If it has far less, its mean is treated as
     * leakage.
     */
    private static final double MIN_SUBCOIL_POWER_RATIO = 0.1;

    private final String tx;
    private final String rx;
    private final List<EntryStatistics> entries =
            Stream.generate(EntryStatistics::new).limit(9).toList();
    /** The mean of the nine entries of each reading that has them all. */
    private final EntryStatistics commonPart = new EntryStatistics();

    private boolean clipped;

    LinkSnrEstimator(String tx, String rx) {
        this.tx = tx;
        this.rx = rx;
    }

    void add(Link link, @Nullable Matrix3 noiseSigma) {
        clipped |= !link.clipped().isEmpty();
        double re = 0, im = 0;
        for (int entry = 0; entry < 9; entry++) {
            int row = entry / 3, column = entry % 3;
            if (link.measured().contains(row, column)) {
                entries.get(entry)
                        .add(
                                link.re().get(row, column),
                                link.im().get(row, column),
                                noiseSigma == null ? Double.NaN : noiseSigma.get(row, column));
                re += link.re().get(row, column);
                im += link.im().get(row, column);
            }
        }
        if (link.measured().isFull()) {
            commonPart.add(re / 9, im / 9, Double.NaN);
        }
    }

    void setCloselySampled(boolean closelySampled) {
        entries.forEach(entry -> entry.setCloselySampled(closelySampled));
    }

    boolean wasClipped() {
        return clipped;
    }

    int sampleCount() {
        return entries.stream().mapToInt(EntryStatistics::count).sum();
    }

    /** Returns the entries that were read and whose noise is known. */
    List<EntryStatistics> rated() {
        return rated(entry -> true);
    }

    private List<EntryStatistics> rated(IntPredicate chosen) {
        return IntStream.range(0, 9)
                .filter(chosen)
                .mapToObj(entries::get)
                .filter(entry -> entry.count() > 0 && entry.noiseVariance() > 0)
                .toList();
    }

    /** Returns whether some entry has a value but no known noise, so that it may hold a signal of any strength. */
    boolean hasUnratedEntry() {
        return entries.stream().filter(entry -> entry.count() > 0).count() > rated().size();
    }

    /**
     * Returns the ratios, or nothing if the noise is not known.
     *
     * @param deviceLeakage what to subtract if the link has too few entries to show its own leakage
     */
    Optional<LinkSignal> signal(Complex deviceLeakage) {
        List<EntryStatistics> all = rated();
        if (all.isEmpty()) {
            return Optional.empty();
        }
        boolean full = all.size() == 9;
        Complex common = mean(all);
        double noise = noiseVariance(all);
        // What is left of the leakage changes in all entries alike when a scanner corrects its estimate of it.
        double drift = commonPart.count() == 0 ? 0 : Math.max(0, commonPart.powerAbout(commonPart.mean()) - noise / 9);
        boolean leaks = full && common.norm() + drift > MAX_COMMON_POWER_RATIO * (power(all, common) - drift - noise);
        Complex leakage = leaks ? common : full ? Complex.ZERO : deviceLeakage;
        double weak = full ? MIN_SUBCOIL_POWER_RATIO * power(all, leakage) : 0;
        double beyondLoads = leaks ? snrDb(powerBeyondPortLoads() - drift, noise) : Double.POSITIVE_INFINITY;
        double most = beyondLoads < SignalReport.NOISE_ONLY_DB ? beyondLoads : Double.POSITIVE_INFINITY;
        Map<String, Double> transmit = new LinkedHashMap<>(), receive = new LinkedHashMap<>();
        for (int axis = 0; axis < 3; axis++) {
            int index = axis;
            String name = "xyz".substring(axis, axis + 1);
            subcoilDb(rated(entry -> entry % 3 == index), leakage, weak, leaks)
                    .ifPresent(db -> transmit.put(name, Math.min(most, db)));
            subcoilDb(rated(entry -> entry / 3 == index), leakage, weak, leaks)
                    .ifPresent(db -> receive.put(name, Math.min(most, db)));
        }
        return Optional.of(new LinkSignal(
                tx,
                rx,
                Math.min(most, snrDb(power(all, leakage) - (leaks ? drift : 0), noise)),
                Math.sqrt(noise),
                Collections.unmodifiableMap(transmit),
                Collections.unmodifiableMap(receive)));
    }

    /**
     * Returns the power of a full link without the means of its rows and columns. Leakage depends a little on the load
     * on each port, and so on the subcoils, and this removes that too. It keeps four ninths of a resting signal's power
     * on average, and at least a sixth.
     */
    private double powerBeyondPortLoads() {
        Complex common = mean(entries);
        double power = 0;
        for (int i = 0; i < 9; i++) {
            int row = i / 3, column = i % 3;
            EntryStatistics entry = entries.get(i);
            Complex leakage = mean(rated(other -> other / 3 == row))
                    .add(mean(rated(other -> other % 3 == column)))
                    .subtract(common);
            power += entry.powerAbout(entry.mean()) / 9
                    + entry.mean().subtract(leakage).norm() / 4;
        }
        return power;
    }

    /**
     * Returns a subcoil's ratio. One that is far too weak, or reads alike amid leakage, has only leakage in its mean.
     */
    private static Optional<Double> subcoilDb(
            List<EntryStatistics> line, Complex leakage, double weakPower, boolean leaks) {
        if (line.isEmpty()) {
            return Optional.empty();
        }
        double aboutMean = snrDb(line, mean(line));
        boolean dead = power(line, leakage) < weakPower || (leaks && aboutMean < SignalReport.NOISE_ONLY_DB);
        return Optional.of(dead ? aboutMean : snrDb(line, leakage));
    }

    /** Returns the power that is neither leakage nor noise over the noise's, in decibels and at least 0. */
    static double snrDb(List<EntryStatistics> entries, Complex leakage) {
        return snrDb(power(entries, leakage), noiseVariance(entries));
    }

    private static double snrDb(double power, double noiseVariance) {
        return 10 * Math.log10(Math.max(1, power / noiseVariance - 1));
    }

    static Complex mean(List<EntryStatistics> entries) {
        return entries.stream()
                .map(EntryStatistics::mean)
                .reduce(Complex.ZERO, Complex::add)
                .divide(entries.size());
    }

    private static double power(List<EntryStatistics> entries, Complex leakage) {
        return entries.stream().mapToDouble(entry -> entry.powerAbout(leakage)).sum() / entries.size();
    }

    private static double noiseVariance(List<EntryStatistics> entries) {
        return entries.stream().mapToDouble(EntryStatistics::noiseVariance).sum() / entries.size();
    }
}
