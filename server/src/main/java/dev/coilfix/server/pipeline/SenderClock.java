package dev.coilfix.server.pipeline;

import dev.coilfix.server.frame.FrameReader;
import java.util.concurrent.TimeUnit;

/** One clock that has dated an agent's live frames: its newest frame, its rate, and how often its frames arrive. */
final class SenderClock {
    /** A pause beyond this is an outage, and says nothing about how often a sender sends. */
    private static final double MAX_INTERVAL_S = 60;

    private final ClockRateMeter rate;
    private final SilenceDetector arrivals;
    private FrameOrderKey newest;

    SenderClock(FrameOrderKey first, ClockRateMeter rate) {
        this.rate = rate;
        newest = first;
        arrivals = new SilenceDetector(nanosOf(first));
    }

    private static long nanosOf(FrameOrderKey frame) {
        return TimeUnit.MILLISECONDS.toNanos(frame.arrived().toEpochMilli());
    }

    FrameOrderKey newest() {
        return newest;
    }

    void advanceTo(FrameOrderKey frame, double timeoutS) {
        if (frame.arrived().isAfter(newest.arrived())) {
            arrivals.recordFrame(nanosOf(frame));
        }
        rate.add(frame, timeoutS);
        newest = frame;
    }

    double rate() {
        return rate.sustainedRate();
    }

    boolean runsInRealTime() {
        return rate.runsAt(1);
    }

    /** Says whether a frame is dated later than this clock could be by the time that the frame arrived. */
    boolean isFarBehind(FrameOrderKey frame) {
        return frame.statedSecondsAfter(newest)
                > ClockRateMeter.TOLERANCE * rate() * frame.arrivalSecondsAfter(newest)
                        + FrameReader.CLOCK_TOLERANCE.toSeconds();
    }

    /**
     * Says whether the clock's frames have stopped. That is decided a little before the timeout, so that the agent need
     * not be lost before another clock takes over, but never while the next frame of a slow sender is not yet due.
     */
    boolean hasStopped(double silentS, double timeoutS) {
        double intervalS = Math.min(MAX_INTERVAL_S, arrivals.typicalInterval() / 1e9);
        return silentS > Math.max(0.8 * timeoutS, ClockRateMeter.TOLERANCE * intervalS);
    }
}
