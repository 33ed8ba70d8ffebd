package dev.coilfix.hardware.audio;

import dev.coilfix.hardware.scan.Wiring;
import java.util.List;
import java.util.OptionalInt;

/**
 * How coils are connected to an audio interface, and how they are read. Channels are numbered from 1.
 *
 * @param wiring the output of each transmitting subcoil, and the input of each receiving one
 * @param referenceInput the input that carries every tone directly
 * @param referenceOutput the output that plays the sum of the tones for that input, if the rig does not sum them itself
 * @param maxRateHz the highest frame rate; see {@link #samplesPerFrame}
 * @param tonesHz the tone of each transmitting subcoil in the wiring's order, or none to have them chosen
 * @param gain the factor by which readings are divided
 */
public record AudioSettings(
        Wiring<Integer> wiring,
        int referenceInput,
        OptionalInt referenceOutput,
        double maxRateHz,
        List<Double> tonesHz,
        double gain) {
    /** Returns the number of input channels that are needed. */
    public int inputs() {
        return highest(wiring.receiveConnections(), referenceInput);
    }

    /** Returns the number of output channels that are needed. */
    public int outputs() {
        return highest(wiring.transmitConnections(), referenceOutput.orElse(0));
    }

    private static int highest(List<Wiring.Connection<Integer>> side, int reference) {
        return side.stream().mapToInt(Wiring.Connection::terminal).reduce(reference, Math::max);
    }

    /** Returns the fewest samples from one frame to the next that keep the frame rate within its maximum. */
    public int samplesPerFrame(int sampleRateHz) {
        return (int) Math.ceil(sampleRateHz / maxRateHz);
    }

    /**
     * Returns the tone of each transmitting subcoil, for a site's frequency.
     *
     * @throws IllegalArgumentException if the given tones cannot be told apart, or none can be chosen
     */
    public List<Double> tonesAt(double frequencyHz, int sampleRateHz) {
        ToneSelector selector = toneSelector(sampleRateHz);
        return tonesHz.isEmpty()
                ? selector.choose(wiring.transmitConnections().size(), frequencyHz)
                : selector.check(tonesHz);
    }

    ToneSelector toneSelector(int sampleRateHz) {
        return new ToneSelector(sampleRateHz, LockInDemodulator.FRAMES_PER_WINDOW * samplesPerFrame(sampleRateHz));
    }
}
