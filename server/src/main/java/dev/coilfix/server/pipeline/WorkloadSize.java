package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.CborInput;

/** The size classes of work on frames. Each class has its own threads, so no work waits for work of a larger class. */
public enum WorkloadSize {
    SMALL(500),
    MEDIUM(5000),
    LARGE(Integer.MAX_VALUE);

    /** About the length of a link in JSON and in CBOR, with numbers of single precision. */
    private static final int JSON_BYTES_PER_LINK = 300, CBOR_BYTES_PER_LINK = 120;

    private final int maxLinks;

    WorkloadSize(int maxLinks) {
        this.maxLinks = maxLinks;
    }

    static WorkloadSize ofLinks(int links) {
        return links <= SMALL.maxLinks ? SMALL : links <= MEDIUM.maxLinks ? MEDIUM : LARGE;
    }

    /** Estimates the size of a body that has not been parsed yet. */
    public static WorkloadSize ofBody(byte[] body) {
        boolean isCbor = body.length > 0 && CborInput.canStartWith(body[0] & 0xFF);
        return ofLinks(body.length / (isCbor ? CBOR_BYTES_PER_LINK : JSON_BYTES_PER_LINK));
    }

    WorkloadSize atLeast(WorkloadSize other) {
        return compareTo(other) >= 0 ? this : other;
    }
}
