package dev.coilfix.hardware.gateway;

import dev.coilfix.core.geometry.Matrix3;

/** The payloads of the protocol. Times are the gateway's microseconds, which wrap at 2^32. */
public sealed interface Message {
    /** Starts a conversation. A frequency of 0 only asks who is there. */
    record Hello(long frequencyHz) implements Message {}

    record Discover() implements Message {}

    record Poll(int tx) implements Message {}

    record Stop() implements Message {}

    record Welcome(long frequencyHz, String name) implements Message {}

    record Node(int address, boolean transmits, String id) implements Message {}

    record Reading(int tx, int rx, int time, boolean saturated, Matrix3 re, Matrix3 im) implements Message {}

    /** Ends the answer to a request, and says how many packets came before it and when the request arrived. */
    record Done(int count, int requestTime) implements Message {}

    record Refusal(int code, String text) implements Message {
        public static final int OTHER_VERSION = 1;
        public static final int BAD_REQUEST = 2;
        public static final int NOT_GREETED = 3;
        public static final int NO_SUCH_NODE = 4;
    }

    /** A packet that is too short for its type. */
    record Cut(int type) implements Message {}

    /** A packet of a type or a version that is not known. */
    record Unknown() implements Message {}
}
