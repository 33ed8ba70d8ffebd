package dev.coilfix.server.pipeline;

import dev.coilfix.server.frame.FrameFingerprint;
import java.util.Arrays;
import java.util.OptionalLong;

/**
 * The fingerprints and numbers of a site's latest frames, by which the pipeline recognises a frame that is sent again.
 * An older frame needs no place here: it is late, so it reaches only history, which compares fingerprints itself.
 */
final class RecentFrameIndex {
    private static final int CAPACITY = 1024;

    // These are plain arrays, because a map would take ten times the memory in each of a thousand sites.
    private long[] fingerprints = new long[8];
    private long[] numbers = new long[8];
    private int next;

    /** Returns the number that a frame was given, if it is one of the latest. */
    synchronized OptionalLong numberOf(long fingerprint) {
        int index = indexOf(fingerprint);
        return index < 0 ? OptionalLong.empty() : OptionalLong.of(numbers[index]);
    }

    synchronized void add(long fingerprint, long number) {
        if (next == fingerprints.length) {
            fingerprints = Arrays.copyOf(fingerprints, 2 * next);
            numbers = Arrays.copyOf(numbers, 2 * next);
        }
        fingerprints[next] = fingerprint;
        numbers[next] = number;
        next = (next + 1) % CAPACITY;
    }

    synchronized void remove(long fingerprint) {
        int index = indexOf(fingerprint);
        if (index >= 0) {
            fingerprints[index] = FrameFingerprint.UNKNOWN;
        }
    }

    private int indexOf(long fingerprint) {
        for (int i = 0; i < fingerprints.length; i++) {
            if (fingerprints[i] == fingerprint) {
                return i;
            }
        }
        return -1;
    }
}
