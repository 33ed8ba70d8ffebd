package dev.coilfix.hardware.audio;

import dev.coilfix.hardware.audio.LockInDemodulator.InputSpectrum;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Decides from the reference input whether a window can be trusted. Samples that are lost, repeated or replaced, on the
 * way out or in, spread each tone over its neighbours. The reference's empty bins get as much of that as the other
 * tones do, so they measure the harm itself, wherever in the window it lies.
 */
final class ReferenceMonitor {
    /** The reference must be 60 dB above its empty bins. This bounds the error even if every window is disturbed. */
    private static final double MAX_NOISE_SHARE = 1e-6;

    /** A disturbance 120 dB below the tones is harmless, even where the reference has no noise to compare it with. */
    private static final double HARMLESS_NOISE_SHARE = 1e-12;

    /** Noise alone, averaged over a dozen bins, practically never reaches this multiple of its median. */
    private static final double MAX_NOISE_RISE = 6;

    /** A tone is there if it is 20 dB above the empty bins, and at most 20 dB below the strongest tone. */
    private static final double PRESENCE_RATIO = 100;

    private static final double MAX_LEVEL_CHANGE = 0.03;

    /** The clean windows to skip at the start, from which the noise floor is learned. */
    private static final int WINDOWS_TO_START = 3;

    private final String name;
    private final List<Double> tonesHz;
    private final NoiseFloorTracker floor = new NoiseFloorTracker();
    private int windowsToSkip = WINDOWS_TO_START;
    private @Nullable InputSpectrum lastTrusted;
    private @Nullable DeviceException problem;

    ReferenceMonitor(int input, List<Double> tonesHz) {
        name = "the reference on input " + input;
        this.tonesHz = tonesHz;
    }

    /**
     * Returns whether the next window can be used.
     *
     * @throws DeviceException if the reference has come back from a dropout as another signal
     */
    boolean accepts(InputSpectrum reference) throws DeviceException {
        DeviceException found = findProblem(reference);
        if (found != null) {
            problem = found;
            // The coils ring for longer than the reference does, so the first clean window is skipped too.
            windowsToSkip = Math.max(windowsToSkip, 1);
            return false;
        }
        if (windowsToSkip > 0) {
            windowsToSkip--;
            return false;
        }
        if (problem != null && lastTrusted != null) {
            checkSameLevels(lastTrusted, reference);
        }
        problem = null;
        lastTrusted = reference;
        return true;
    }

    /** Returns what was last wrong, if no window has been accepted since. */
    Optional<DeviceException> problem() {
        return Optional.ofNullable(problem);
    }

    private @Nullable DeviceException findProblem(InputSpectrum reference) {
        if (reference.clipped()) {
            return new DeviceException(
                    Fault.GARBLED,
                    name + " reaches full scale: lower that input's gain or the level. In a raw stream, check the"
                            + " encoding too");
        }
        double noise = reference.noisePower();
        double threshold = Math.max(PRESENCE_RATIO * noise, reference.strongestPower() / PRESENCE_RATIO);
        List<Double> missing = IntStream.range(0, tonesHz.size())
                .filter(tone ->
                        reference.constant() || reference.tones().get(tone).norm() <= threshold)
                .mapToObj(tonesHz::get)
                .toList();
        if (!missing.isEmpty()) {
            return new DeviceException(
                    Fault.GARBLED,
                    name + " has no clear tone at " + ToneSelector.describe(missing)
                            + (missing.size() < tonesHz.size()
                                    ? ": it must carry every tone at a similar level"
                                    : ": check the loop-back cable, the channel numbers, the sample rate, and that the"
                                            + " tones are playing without gaps"));
        }
        double signal = reference.weakestPower();
        if (noise > MAX_NOISE_SHARE * signal) {
            return new DeviceException(
                    Fault.GARBLED,
                    name + " is less than 60 dB above its noise: samples are being lost, it is too weak or"
                            + " distorted, or the tones are not exactly at " + ToneSelector.describe(tonesHz));
        }
        return noise > Math.max(MAX_NOISE_RISE * floor.add(noise), HARMLESS_NOISE_SHARE * signal)
                ? new DeviceException(Fault.GARBLED, name + " is disturbed")
                : null;
    }

    /** A raw stream that loses part of a sample shifts its channels, and a sensor could then pass for the reference. */
    private void checkSameLevels(InputSpectrum before, InputSpectrum after) throws DeviceException {
        for (int tone = 0; tone < tonesHz.size(); tone++) {
            double ratio =
                    after.tones().get(tone).abs() / before.tones().get(tone).abs();
            if (Math.abs(ratio - 1) > MAX_LEVEL_CHANGE) {
                throw new DeviceException(
                        Fault.GARBLED,
                        name + " has other levels after a dropout: a volume was changed, or the stream lost bytes and"
                                + " its channels have shifted");
            }
        }
    }
}
