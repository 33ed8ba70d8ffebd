package dev.coilfix.hardware.poll;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The signal-to-noise ratios of a device's links, over its last few frames.
 *
 * @param links the links whose noise is known, weakest first
 * @param onlyNoise whether every link that the device reads is known to hold next to no signal
 */
public record SignalReport(List<LinkSignal> links, boolean onlyNoise) {
    /** The ratio below which a link is taken to hold only noise. */
    static final double NOISE_ONLY_DB = 3;

    /**
     * One link's ratios. Each is the mean power of some entries over that of their noise, in decibels. A ratio below 0
     * cannot be measured in a few frames, and is given as 0.
     *
     * @param noiseSigma the standard deviation of one reading of an entry
     * @param transmitSnrDb the ratio for each subcoil of the transmitter, by its axis "x", "y" or "z"
     */
    public record LinkSignal(
            String tx,
            String rx,
            double snrDb,
            double noiseSigma,
            Map<String, Double> transmitSnrDb,
            Map<String, Double> receiveSnrDb) {}

    /** Returns what to tell the operator, if the device reads only noise. */
    public Optional<String> warning() {
        return onlyNoise
                ? Optional.of("it reads nothing but noise: apart from constant leakage, no link stands clear of the"
                        + " noise, so no pose can be found. The likely causes are bare coils without tuning capacitors,"
                        + " coils too far apart, and wiring that is open or does not switch. Hold two coils a few"
                        + " diameters apart: if this stays, check the wiring. `coilfix link-budget` gives the range"
                        + " and the capacitors")
                : Optional.empty();
    }
}
