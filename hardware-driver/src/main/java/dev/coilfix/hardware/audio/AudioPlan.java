package dev.coilfix.hardware.audio;

import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.transport.Endpoint;
import java.io.IOException;

/**
 * The configuration of an audio interface. A {@link SoundCardEndpoint} plays the tones itself. Any other endpoint is a
 * stream of raw PCM, whose tones are played by something else. The samples set the pace, so the poller's own maximum
 * rate must be well above the frame rate.
 */
public record AudioPlan(@Override Endpoint endpoint, PcmFormat format, AudioSettings settings) implements Plan {
    public static final int USUAL_SAMPLE_RATE_HZ = 48_000;

    @Override
    public Scanner connect(Wires wires, double frequencyHz, Tally tally) throws IOException {
        AudioFrameDecoder decoder = new AudioFrameDecoder(settings, format, frequencyHz, tally);
        String tones = "tones at " + ToneSelector.describe(decoder.tonesHz());
        return endpoint instanceof SoundCardEndpoint card
                ? new AudioScanner(wires.open(card.playing(settings, decoder.tonesHz())), decoder, card + ", " + tones)
                : new AudioScanner(wires.open(endpoint), decoder, format + ", " + tones);
    }
}
