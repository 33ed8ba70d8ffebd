package dev.coilfix.hardware.gateway;

/**
 * Turns a gateway's microseconds into the host's steady nanoseconds. A request arrives after it was sent and before its
 * answer is back, so each exchange brackets the offset between the clocks. The estimate is the highest lower bound seen,
 * which is the one from the quickest delivery.
 */
final class GatewayClockSync {
    /** An old bound is let go at this rate, which is more than a crystal drifts. */
    private static final double MAX_DRIFT = 2e-4;

    private boolean initialised;
    private int micros;
    private long nanos;

    /** Takes the gateway's time at the arrival of a request, and host times that lie before and after that. */
    void observe(int requestTime, long earliest, long latest) {
        long predicted = nanosAt(requestTime);
        long decayed = predicted - (long) (MAX_DRIFT * Math.abs(predicted - nanos));
        nanos = initialised && decayed <= latest ? Math.max(earliest, decayed) : earliest;
        micros = requestTime;
        initialised = true;
    }

    /** The subtraction wraps with the gateway's counter. */
    long nanosAt(int time) {
        return nanos + (time - micros) * 1000L;
    }
}
