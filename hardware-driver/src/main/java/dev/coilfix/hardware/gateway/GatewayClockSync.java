package dev.coilfix.hardware.gateway;

/**
 * Maps a gateway's microsecond counter to the host's {@link System#nanoTime}. A request reaches the gateway after the
 * host sends it and before the host receives the reply, so each exchange gives a lower and an upper bound on the clock
 * offset. The estimate is the highest lower bound so far, which comes from the request with the lowest latency.
 */
final class GatewayClockSync {
    /** An old lower bound decays at this relative rate, which exceeds the drift of a crystal. */
    private static final double MAX_DRIFT = 2e-4;

    private boolean initialised;
    private int micros;
    private long nanos;

    /**
     * Updates the offset from the gateway's time at a request's arrival, and the host's times before and after that
     * arrival.
     */
    void observe(int requestTime, long earliest, long latest) {
        long predicted = nanosAt(requestTime);
        long decayed = predicted - (long) (MAX_DRIFT * Math.abs(predicted - nanos));
        nanos = initialised && decayed <= latest ? Math.max(earliest, decayed) : earliest;
        micros = requestTime;
        initialised = true;
    }

    /** Converts a gateway time to host time. The int subtraction handles the wrap-around of the gateway's counter. */
    long nanosAt(int time) {
        return nanos + (time - micros) * 1000L;
    }
}
