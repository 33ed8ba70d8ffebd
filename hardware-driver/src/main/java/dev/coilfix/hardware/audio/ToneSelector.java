package dev.coilfix.hardware.audio;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Chooses the tones, and the empty bins in which noise is measured. A bin is the reciprocal of the window's length.
 * Under a Hann window, two tones are orthogonal if they are a whole number of bins apart, and at least two.
 */
final class ToneSelector {
    private static final double LOWEST_HZ = 1000;

    /** A converter's anti-aliasing filter begins at about this share of the sample rate. */
    private static final double HIGHEST_SHARE = 0.45;

    /** Motion widens a tone, and what leaks into a neighbour falls with the cube of their distance. */
    private static final int SPACING_BINS = 6;

    /** Beyond this distance, tones that are not orthogonal leak less than 0.005 % into each other. */
    private static final int FAR_BINS = 20;

    private static final double MAINS_CLEARANCE_HZ = 20;
    private static final int EMPTY_BINS = 12;
    private static final double ROUNDING = 1e-4;

    private final int sampleRateHz;
    private final double binHz;
    private final double highestHz;

    ToneSelector(int sampleRateHz, int windowSamples) {
        this.sampleRateHz = sampleRateHz;
        binHz = (double) sampleRateHz / windowSamples;
        highestHz = HIGHEST_SHARE * sampleRateHz;
    }

    /**
     * Returns tones near a frequency, in rising order. They lie within one octave, so that no harmonic of one falls on
     * another. If there is room, they also avoid each other's third-order intermodulation products.
     */
    List<Double> choose(int count, double frequencyHz) {
        if (!(frequencyHz >= LOWEST_HZ && frequencyHz <= highestHz)) {
            throw new IllegalArgumentException("the site's frequencyHz is " + hertz(frequencyHz) + ", but at "
                    + sampleRateHz + " samples a second the tones must lie from " + range() + ": set it to "
                    + hertz(Math.min(10_000, sampleRateHz / 4.0)) + ", for example");
        }
        for (boolean avoidProducts : new boolean[] {true, false}) {
            List<Double> tones = new ArrayList<>();
            for (double candidate : candidatesAround(frequencyHz)) {
                if (isClear(candidate, tones, SPACING_BINS)) {
                    tones.add(candidate);
                    if (avoidProducts && !tones.stream().allMatch(tone -> isClear(tone, products(tones), 2))) {
                        tones.remove(tones.size() - 1);
                    } else if (tones.size() == count) {
                        return tones.stream().sorted().toList();
                    }
                }
            }
        }
        throw new IllegalArgumentException("there is no room for " + count + " tones around the site's frequencyHz of "
                + hertz(frequencyHz) + ": raise that or the sample rate, or lower max-rate-hz");
    }

    /** Returns the orthogonal frequencies that are clear of the harmonics of both 50 Hz and 60 Hz, nearest first. */
    private List<Double> candidatesAround(double frequencyHz) {
        // Both series of harmonics repeat every 300 Hz, and 25 Hz above a multiple of that is farthest from both.
        double origin = 300 * Math.rint(frequencyHz / 300) + 25;
        List<Double> candidates = new ArrayList<>();
        for (int bins = 0; Math.abs(bins) * binHz < frequencyHz / 2; bins = bins > 0 ? -bins : 1 - bins) {
            double candidate = origin + bins * binHz;
            if (Math.abs(candidate - frequencyHz) <= 0.3 * frequencyHz
                    && candidate >= LOWEST_HZ
                    && candidate <= highestHz
                    && Math.abs(Math.IEEEremainder(candidate, 50)) >= MAINS_CLEARANCE_HZ
                    && Math.abs(Math.IEEEremainder(candidate, 60)) >= MAINS_CLEARANCE_HZ) {
                candidates.add(candidate);
            }
        }
        return candidates;
    }

    /** Returns the frequencies a + b - c that a slightly nonlinear amplifier makes of the tones. */
    private static List<Double> products(List<Double> tones) {
        List<Double> products = new ArrayList<>();
        for (int a = 0; a < tones.size(); a++) {
            for (int b = a; b < tones.size(); b++) {
                for (int c = 0; c < tones.size(); c++) {
                    if (c != a && c != b) {
                        products.add(tones.get(a) + tones.get(b) - tones.get(c));
                    }
                }
            }
        }
        return products;
    }

    private boolean isClear(double hertz, List<Double> others, int bins) {
        return others.stream().allMatch(other -> Math.abs(other - hertz) / binHz > bins - ROUNDING);
    }

    /** Returns the user's own tones, if the lock-in can separate them. */
    List<Double> check(List<Double> tones) {
        for (int i = 0; i < tones.size(); i++) {
            double tone = tones.get(i);
            if (!(tone >= LOWEST_HZ && tone <= highestHz)) {
                throw new IllegalArgumentException("the tone of " + hertz(tone) + " Hz is outside the range at "
                        + sampleRateHz + " samples a second, which is " + range());
            }
            for (double other : tones.subList(0, i)) {
                double bins = Math.abs(tone - other) / binHz;
                if (bins < 2 - ROUNDING || (bins < FAR_BINS && Math.abs(bins - Math.rint(bins)) > ROUNDING)) {
                    throw new IllegalArgumentException("the tones of " + hertz(other) + " and " + hertz(tone)
                            + " Hz would leak into each other: at this frame rate they must differ by a multiple of "
                            + hertz(binHz) + " Hz from " + hertz(2 * binHz) + " Hz on, or by over "
                            + hertz(FAR_BINS * binHz) + " Hz");
                }
            }
        }
        return tones;
    }

    /** Returns frequencies beside the tones at which an undisturbed input has only noise. */
    List<Double> emptyBins(List<Double> tones) {
        List<Double> empty = new ArrayList<>();
        for (int bins = 4; empty.size() < EMPTY_BINS && bins * binHz < highestHz; bins += 2) {
            for (double tone : tones) {
                for (double candidate : new double[] {tone - bins * binHz, tone + bins * binHz}) {
                    if (candidate >= LOWEST_HZ
                            && candidate <= highestHz
                            && isClear(candidate, empty, 2)
                            && tones.stream().allMatch(other -> staysOutOf(candidate, other))) {
                        empty.add(candidate);
                    }
                }
            }
        }
        if (empty.isEmpty()) {
            throw new IllegalArgumentException("the tones leave no room to measure the noise: lower max-rate-hz");
        }
        return empty;
    }

    private boolean staysOutOf(double binCentreHz, double tone) {
        double bins = Math.abs(binCentreHz - tone) / binHz;
        return bins > 4 - ROUNDING
                && (bins >= FAR_BINS / 2.0 || Math.abs(bins - Math.rint(bins)) < ROUNDING)
                && isClear(binCentreHz, List.of(2 * tone, 3 * tone), 2);
    }

    private String range() {
        return hertz(LOWEST_HZ) + " to " + hertz(highestHz) + " Hz";
    }

    static String describe(List<Double> tones) {
        return tones.stream().map(ToneSelector::hertz).collect(Collectors.joining(", ", "", " Hz"));
    }

    private static String hertz(double value) {
        return BigDecimal.valueOf(value)
                .setScale(3, RoundingMode.HALF_EVEN)
                .stripTrailingZeros()
                .toPlainString();
    }
}
