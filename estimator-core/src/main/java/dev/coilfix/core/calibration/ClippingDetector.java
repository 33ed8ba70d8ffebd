package dev.coilfix.core.calibration;

import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.function.DoubleBinaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds the level at which an instrument saturates. Different entries in different frames then have exactly the same
 * size, and none is larger. An instrument may limit each part of a complex entry, as an ADC does, or its magnitude.
 */
final class ClippingDetector {
    /** Values are equal within this fraction, which allows for their having been printed with six digits. */
    private static final double ROUNDING = 1e-5;

    /** The positive and the negative limit may differ by this fraction, as they do by one count in a 10-bit ADC. */
    private static final double LIMITS_TOLERANCE = 2e-3;

    private static final int MIN_FRAMES = 4;

    /**
     * One of the largest values, with the subcoils that read it, and a rough measure that tells its frame from others.
     */
    private record Peak(double value, Set<String> subcoils, long frameSignature) {}

    private ClippingDetector() {}

    static OptionalDouble level(List<Observation> frames) {
        // The two limits differ if a bias was subtracted from the counts. The smaller then serves for both.
        OptionalDouble ofParts = Stream.<DoubleBinaryOperator>of(
                        (re, im) -> Math.max(Math.abs(re), Math.abs(im)), Math::max, (re, im) -> Math.max(-re, -im))
                .flatMapToDouble(size -> level(frames, size).stream())
                .min();
        return ofParts.isPresent() ? ofParts : level(frames, (re, im) -> Math.sqrt(re * re + im * im));
    }

    private static OptionalDouble level(List<Observation> frames, DoubleBinaryOperator size) {
        double largest = frames.stream()
                .flatMap(frame -> frame.links().stream())
                .flatMapToDouble(link -> IntStream.range(0, 9).mapToDouble(entry -> sizeOf(link, entry, size)))
                .max()
                .orElse(0);
        List<Peak> peaks = new ArrayList<>();
        for (Observation frame : frames) {
            double energy = frame.links().stream()
                    .mapToDouble(link -> link.re().squaredNorm() + link.im().squaredNorm())
                    .sum();
            for (Link link : frame.links()) {
                for (int entry = 0; entry < 9; entry++) {
                    double value = sizeOf(link, entry, size);
                    if (value > (1 - LIMITS_TOLERANCE) * largest) {
                        peaks.add(new Peak(
                                value,
                                Set.of(link.tx() + " " + entry % 3, link.rx() + " " + entry / 3),
                                Math.round(100 * Math.log(energy))));
                    }
                }
            }
        }
        DoubleSummaryStatistics range = peaks.stream().mapToDouble(Peak::value).summaryStatistics();
        return isPlateau(peaks, range.getMax()) || isPlateau(peaks, range.getMin())
                ? OptionalDouble.of(range.getMin())
                : OptionalDouble.empty();
    }

    private static double sizeOf(Link link, int entry, DoubleBinaryOperator size) {
        return size.applyAsDouble(link.re().get(entry / 3, entry % 3), link.im().get(entry / 3, entry % 3));
    }

    /** An agent at rest repeats one entry, and a symmetric rig repeats a whole frame's energy, so neither counts. */
    private static boolean isPlateau(List<Peak> peaks, double value) {
        List<Peak> equal = peaks.stream()
                .filter(peak -> Math.abs(peak.value - value) <= ROUNDING * value)
                .toList();
        return equal.stream().map(Peak::subcoils).distinct().count() > 1
                && equal.stream().map(Peak::frameSignature).distinct().count() >= MIN_FRAMES;
    }
}
