package dev.coilfix.hardware.audio;

import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.Transport;
import java.util.List;
import javax.sound.sampled.SourceDataLine;
import javax.sound.sampled.TargetDataLine;

/**
 * The sound card of an audio interface.
 *
 * @param inputCard the name of the card that records, or a part of it
 * @param outputCard the same for the card that plays
 * @param format the format in which the recording is delivered, whatever the card's own is
 * @param level the amplitude of each tone, as a share of full scale
 */
public record SoundCardEndpoint(String inputCard, String outputCard, PcmFormat format, double level)
        implements Endpoint {
    public static final double USUAL_LEVEL = 0.5;

    /** Starts recording, and plays nothing. */
    @Override
    public Transport open() throws DeviceException {
        return new SoundCardTransport(openInput(SoundCard.list()), format, () -> {});
    }

    /** Returns an endpoint that plays the tones for as long as it records. */
    Endpoint playing(AudioSettings settings, List<Double> tonesHz) {
        return new Endpoint() {
            @Override
            public Transport open() throws DeviceException {
                List<SoundCard> cards = SoundCard.list();
                TargetDataLine input = openInput(cards);
                try {
                    SourceDataLine output = SoundCard.find(cards, outputCard, SourceDataLine.class)
                            .open(SourceDataLine.class, format.sampleRateHz(), settings.outputs());
                    TonePlayer player = new TonePlayer(output, settings, tonesHz, level);
                    player.start();
                    return new SoundCardTransport(input, format, player::stop);
                } catch (DeviceException | RuntimeException e) {
                    input.close();
                    throw e;
                }
            }

            @Override
            public String toString() {
                return inputCard;
            }
        };
    }

    private TargetDataLine openInput(List<SoundCard> cards) throws DeviceException {
        return SoundCard.find(cards, inputCard, TargetDataLine.class)
                .open(TargetDataLine.class, format.sampleRateHz(), format.channels());
    }

    @Override
    public String toString() {
        return inputCard;
    }
}
