package dev.coilfix.hardware.audio;

import java.nio.ByteBuffer;
import java.util.Locale;

/** How one little-endian sample is stored. The names are those of FFmpeg and PulseAudio. Full scale is 1. */
public enum PcmEncoding {
    S16LE(2),
    S24LE(3),
    S32LE(4),
    F32LE(4);

    public final int bytes;

    PcmEncoding(int bytes) {
        this.bytes = bytes;
    }

    /** Reads the next sample, whatever the buffer's byte order. */
    public double read(ByteBuffer from) {
        int bits = 0;
        for (int i = 0; i < bytes; i++) {
            bits = (bits >>> 8) | (from.get() << 24);
        }
        return this == F32LE ? Float.intBitsToFloat(bits) : bits * 0x1p-31;
    }

    /** Writes a sample. An integer encoding saturates at full scale, as a converter does. */
    public void write(double sample, ByteBuffer to) {
        long fullScale = 1L << (8 * bytes - 1);
        long bits = this == F32LE
                ? Float.floatToIntBits((float) sample)
                : Math.max(-fullScale, Math.min(fullScale - 1, Math.round(sample * fullScale)));
        for (int i = 0; i < bytes; i++) {
            to.put((byte) (bits >> (8 * i)));
        }
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
