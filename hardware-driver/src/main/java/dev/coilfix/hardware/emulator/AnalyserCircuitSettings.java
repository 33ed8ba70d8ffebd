package dev.coilfix.hardware.emulator;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The electrical properties of an emulated analyser's set-up.
 *
 * @param leakagePf the stray capacitance from the transmitting port to the receiving one, in picofarads
 * @param noiseDb the RMS noise of one point of S21 at an IF bandwidth of 1 kHz, in dB relative to a through; or null
 *     for the level at which the default sweep's mean has the site's {@code noiseSigma}
 */
public record AnalyserCircuitSettings(
        Coils coils, double leakagePf, @Nullable Double noiseDb) {
    /** The bench that a site describes before any calibration. */
    public static final AnalyserCircuitSettings IDEAL = new AnalyserCircuitSettings(Coils.MATCHED, 0, null);

    /** How each subcoil is connected to its 50 ohm port. */
    public enum Coils {
        /** The paper's model: a perfect match at every frequency, with no phase shift and no load from other coils. */
        MATCHED,
        /** Two capacitors match the coil near the site's frequency. Each subcoil is slightly off tune. */
        TUNED,
        /** The coil is wired straight to the port. */
        BARE;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public AnalyserCircuitSettings {
        if (!(leakagePf >= 0 && Double.isFinite(leakagePf))) {
            throw new IllegalArgumentException("leakagePf must be finite and not negative, but is " + leakagePf);
        }
        if (noiseDb != null && !Double.isFinite(noiseDb)) {
            throw new IllegalArgumentException("noiseDb must be finite, but is " + noiseDb);
        }
    }
}
