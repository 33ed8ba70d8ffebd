package dev.coilfix.core.internal.tracking;

/**
 * Counts how often each of the recently seen hashes has occurred, in four bytes each. It is a set-associative cache
 * that evicts the least recently seen hash of a set, so it reliably remembers about half of its capacity.
 */
public final class RecentOccurrenceCounter {
    /** Counts stop here. An entry has its count in its lowest byte, and the rest of the hash above it. */
    public static final int MAX_COUNT = 0xff;

    private static final int SET_SIZE = 8;

    private final int[] entries;

    public RecentOccurrenceCounter(int capacity) {
        entries = new int[(capacity + SET_SIZE - 1) / SET_SIZE * SET_SIZE];
    }

    public int capacity() {
        return entries.length;
    }

    /** Counts one occurrence of a well-mixed hash, and returns its count, which is 1 for a new one. */
    public int add(int hash) {
        // The set comes mainly from the byte that is not stored. Scaling it is faster than a division.
        int set = (int) ((Integer.toUnsignedLong(Integer.reverseBytes(hash)) * (entries.length / SET_SIZE)) >>> 32);
        int first = set * SET_SIZE, tag = hash & ~MAX_COUNT;
        int slot = first;
        while (slot < first + SET_SIZE - 1 && (entries[slot] & ~MAX_COUNT) != tag) {
            slot++;
        }
        int before = (entries[slot] & ~MAX_COUNT) == tag ? entries[slot] & MAX_COUNT : 0;
        int count = Math.min(MAX_COUNT, before + 1);
        System.arraycopy(entries, first, entries, first + 1, slot - first);
        entries[first] = tag | count;
        return count;
    }
}
