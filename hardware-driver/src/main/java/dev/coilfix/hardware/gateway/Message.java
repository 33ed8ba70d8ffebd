package dev.coilfix.hardware.gateway;

import dev.coilfix.core.geometry.Matrix3;

/**
 * The payload of a gateway {@link Packet}, with one record per packet type. Times are in the gateway's microseconds,
 * which wrap at 2^32.
 */
public sealed interface Message {
    /** Starts a session and sets the frequency. A frequency of 0 only asks the gateway to identify itself. */
    record Hello(long frequencyHz) implements Message {}

    /** Requests the list of nodes. */
    record Discover() implements Message {}

    /** Requests a reading from every node that receives one transmitter. */
    record Poll(int tx) implements Message {}

    /** Turns all transmitters off until the next {@link Hello}. */
    record Stop() implements Message {}

    /** The reply to {@link Hello}, with the frequency that the gateway actually uses. */
    record Welcome(long frequencyHz, String name) implements Message {}

    /** One node in the reply to {@link Discover}. */
    record Node(int address, boolean transmits, String id) implements Message {}

    /**
     * One link's matrix in the reply to {@link Poll}. An entry that was not measured is NaN, and a saturated one is
     * infinite.
     *
     * @param saturated whether the receiver saturated in entries that the gateway cannot name, which spoils them all
     */
    record Reading(int tx, int rx, int time, boolean saturated, Matrix3 re, Matrix3 im) implements Message {}

    /** Ends a reply, with the number of packets before it and the time at which the request arrived. */
    record Done(int count, int requestTime) implements Message {}

    /** An error reply, which can take the place of any other. */
    record Refusal(int code, String text) implements Message {
        public static final int OTHER_VERSION = 1;
        public static final int BAD_REQUEST = 2;
        public static final int NOT_GREETED = 3;
        public static final int NO_SUCH_NODE = 4;
    }

    /** A truncated packet, which is too short for the fields of its type. */
    record Cut(int type) implements Message {}

    /** A packet of a type or a version that is not known. */
    record Unknown() implements Message {}
}
