package dev.coilfix.hardware.audio;

import java.util.Arrays;
import javax.sound.sampled.AudioFormat;

/** The layout of an interleaved PCM stream. */
public record PcmFormat(PcmEncoding encoding, int sampleRateHz, int channels) {
    public static final int MIN_SAMPLE_RATE_HZ = 8000;
    public static final int MAX_SAMPLE_RATE_HZ = 768_000;

    /**
     * Returns the layout of a Java Sound format.
     *
     * @throws IllegalArgumentException if the rate or the channel count is out of range, or the samples have
     *     none of the {@linkplain PcmEncoding encodings}
     */
    public static PcmFormat of(AudioFormat format) {
        if (!(format.getSampleRate() >= MIN_SAMPLE_RATE_HZ && format.getSampleRate() <= MAX_SAMPLE_RATE_HZ)
                || format.getChannels() < 1
                || format.getChannels() > SoundCard.MAX_CHANNELS) {
            throw new IllegalArgumentException("it has " + format.getChannels() + " channels at "
                    + Math.round(format.getSampleRate()) + " Hz, but may have up to " + SoundCard.MAX_CHANNELS + " at "
                    + MIN_SAMPLE_RATE_HZ + " to " + MAX_SAMPLE_RATE_HZ + " Hz");
        }
        PcmEncoding encoding = Arrays.stream(PcmEncoding.values())
                .filter(each -> !format.isBigEndian()
                        && format.getFrameSize() == each.bytes * format.getChannels()
                        && format.getEncoding()
                                .equals(
                                        each == PcmEncoding.F32LE
                                                ? AudioFormat.Encoding.PCM_FLOAT
                                                : AudioFormat.Encoding.PCM_SIGNED))
                .findAny()
                .orElseThrow(() -> new IllegalArgumentException("its samples are " + format.getSampleSizeInBits()
                        + "-bit " + format.getEncoding() + (format.isBigEndian() ? ", big-endian" : "")
                        + ", but must be little-endian integers of 16, 24 or 32 bits, or 32-bit floats"));
        return new PcmFormat(encoding, Math.round(format.getSampleRate()), format.getChannels());
    }

    /** Returns the length of so many samples on every channel. */
    public int bytesFor(int samples) {
        return samples * channels * encoding.bytes;
    }

    @Override
    public String toString() {
        return channels + " channels of " + encoding + " at " + sampleRateHz + " Hz";
    }
}
