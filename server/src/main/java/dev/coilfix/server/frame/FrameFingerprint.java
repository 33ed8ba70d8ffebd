package dev.coilfix.server.frame;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.format.TimeFormat;
import java.time.Instant;

/**
 * A 64-bit hash of a frame's time and readings, by which a frame that is sent again is recognised. The order of the
 * readings does not matter. History stores these values, so the function must never change.
 */
public final class FrameFingerprint {
    /** Stands for an unknown fingerprint. No frame has it. */
    public static final long UNKNOWN = 0;

    private FrameFingerprint() {}

    /**
     * Returns a frame's fingerprint. Frames that state no time share their body's arrival time, yet are separate
     * measurements even if their readings are equal, so their place in the body tells them apart.
     *
     * @param framesAfter how many frames follow it in its body. Unlike its index, this stays the same when a body is
     *     resumed
     */
    public static long of(Frame frame, Instant arrival, long framesAfter) {
        long sum = frame.time().equals(arrival) ? framesAfter : 0;
        for (Frame.Reading reading : frame.readings()) {
            sum += of(reading);
        }
        long hash = mix(sum, frame.time());
        return hash == UNKNOWN ? 1 : hash;
    }

    private static long of(Frame.Reading reading) {
        Link link = reading.link();
        long hash = mix(mix(mix(1, link.tx()), link.rx()), reading.time());
        hash = mix(
                mix(hash, link.measured().bits()),
                Double.doubleToLongBits(link.sigma().orElse(0)));
        return mix(mix(hash, link.re()), link.im());
    }

    private static long mix(long start, Matrix3 matrix) {
        long hash = start;
        for (int entry = 0; entry < 9; entry++) {
            // Adding zero turns -0.0 into 0.0, which not every format keeps apart.
            hash = mix(hash, Double.doubleToLongBits(matrix.get(entry / 3, entry % 3) + 0.0));
        }
        return hash;
    }

    private static long mix(long start, String id) {
        long hash = mix(start, id.length());
        for (int i = 0; i < id.length(); i++) {
            hash = mix(hash, id.charAt(i));
        }
        return hash;
    }

    private static long mix(long hash, Instant time) {
        return mix(hash, TimeFormat.micros(time));
    }

    /** The shift carries the high bits down, or else two changes of sign would cancel each other. */
    private static long mix(long hash, long value) {
        long product = (hash ^ value) * 0x9E3779B97F4A7C15L;
        product = (product ^ (product >>> 32)) * 0xD6E8FEB86659FD93L;
        return product ^ (product >>> 32);
    }
}
