package dev.coilfix.hardware.audio;

import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import javax.sound.sampled.AudioFormat;
import javax.sound.sampled.AudioSystem;
import javax.sound.sampled.DataLine;
import javax.sound.sampled.Line;
import javax.sound.sampled.LineUnavailableException;
import javax.sound.sampled.Mixer;
import javax.sound.sampled.SourceDataLine;
import javax.sound.sampled.TargetDataLine;

/** A sound card as Java Sound shows it. On Windows, an interface is one card for recording and another for playing. */
public final class SoundCard {
    /** The most channels that a device may use in each direction. */
    public static final int MAX_CHANNELS = 64;

    /** The buffers outlast a long garbage collection. They add no latency, because the tones never change. */
    private static final double BUFFER_S = 0.5;

    private final Mixer mixer;

    SoundCard(Mixer mixer) {
        this.mixer = mixer;
    }

    /** Returns the cards that can record or play. */
    public static List<SoundCard> list() {
        return Arrays.stream(AudioSystem.getMixerInfo())
                .map(info -> new SoundCard(AudioSystem.getMixer(info)))
                .filter(card -> card.has(TargetDataLine.class) || card.has(SourceDataLine.class))
                .toList();
    }

    public String name() {
        return mixer.getMixerInfo().getName();
    }

    public String description() {
        return mixer.getMixerInfo().getDescription();
    }

    /** Returns the most input channels that the card offers, or -1 if it takes any number, as a sound server does. */
    public int inputs() {
        return channels(TargetDataLine.class);
    }

    /** Returns the most output channels, in the same way as {@link #inputs}. */
    public int outputs() {
        return channels(SourceDataLine.class);
    }

    private int channels(Class<? extends DataLine> direction) {
        List<Integer> counts = formats(direction).map(AudioFormat::getChannels).toList();
        return counts.contains(AudioSystem.NOT_SPECIFIED) ? -1 : counts.stream().reduce(0, Math::max);
    }

    private boolean has(Class<? extends DataLine> direction) {
        return lines(direction).findAny().isPresent();
    }

    private Stream<DataLine.Info> lines(Class<? extends DataLine> direction) {
        return Stream.of(mixer.getSourceLineInfo(), mixer.getTargetLineInfo())
                .<Line.Info>flatMap(Arrays::stream)
                .filter(info -> info.getLineClass() == direction)
                .map(DataLine.Info.class::cast);
    }

    private Stream<AudioFormat> formats(Class<? extends DataLine> direction) {
        return lines(direction).flatMap(info -> Arrays.stream(info.getFormats()));
    }

    /** Returns the card with this name, or else the only one whose name or description contains it. */
    static SoundCard find(List<SoundCard> all, String name, Class<? extends DataLine> direction)
            throws DeviceException {
        List<SoundCard> able = all.stream().filter(card -> card.has(direction)).toList();
        List<SoundCard> exact =
                able.stream().filter(card -> card.name().equals(name)).toList();
        List<SoundCard> found = exact.isEmpty()
                ? able.stream()
                        .filter(card -> (card.name() + "\n" + card.description())
                                .toLowerCase(Locale.ROOT)
                                .contains(name.toLowerCase(Locale.ROOT)))
                        .toList()
                : exact;
        if (found.size() == 1) {
            return found.get(0);
        }
        throw new DeviceException(
                Fault.UNREACHABLE,
                found.isEmpty()
                        ? "no sound card named \"" + name + "\" can " + verb(direction)
                                + ": it is unplugged, in use, or closed to this user. Those that can are " + names(able)
                        : "\"" + name + "\" fits several sound cards: give one of " + names(found));
    }

    private static List<String> names(List<SoundCard> cards) {
        return cards.stream().map(SoundCard::name).toList();
    }

    private static String verb(Class<? extends DataLine> direction) {
        return direction == TargetDataLine.class ? "record" : "play";
    }

    /** Opens a line with the finest encoding that the card has. Some cards open only with all their channels. */
    <T extends DataLine> T open(Class<T> direction, int sampleRateHz, int channels) throws DeviceException {
        String cause = "";
        List<Integer> counts = Stream.concat(
                        Stream.of(channels), formats(direction).map(AudioFormat::getChannels))
                .filter(count -> count >= channels && count <= MAX_CHANNELS)
                .distinct()
                .sorted()
                .toList();
        for (int bits : new int[] {24, 32, 16}) {
            for (int count : counts) {
                AudioFormat format = new AudioFormat(sampleRateHz, bits, count, true, false);
                DataLine.Info info = new DataLine.Info(direction, format);
                try {
                    if (mixer.isLineSupported(info)) {
                        T line = direction.cast(mixer.getLine(info));
                        int bufferBytes = ((int) (BUFFER_S * sampleRateHz)) * format.getFrameSize();
                        if (line instanceof TargetDataLine recording) {
                            recording.open(format, bufferBytes);
                        } else {
                            ((SourceDataLine) line).open(format, bufferBytes);
                        }
                        return line;
                    }
                } catch (LineUnavailableException e) {
                    cause = ": it lacks that sample rate, or another program is using it";
                }
            }
        }
        int offered = channels(direction);
        if (cause.isEmpty()) {
            cause = offered >= 0 && offered < channels
                    ? ": it offers only " + offered
                    : ": it does not offer that rate with 16, 24 or 32 bits";
        }
        throw new DeviceException(
                Fault.REFUSED,
                name() + " cannot " + verb(direction) + " " + channels + " channels at " + sampleRateHz + " Hz"
                        + cause);
    }
}
