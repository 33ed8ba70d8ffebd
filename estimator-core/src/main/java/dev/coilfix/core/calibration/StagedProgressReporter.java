package dev.coilfix.core.calibration;

import java.util.function.DoubleConsumer;

/** Turns the work done within each stage into a rising share of the whole, for a listener that may throw to cancel. */
final class StagedProgressReporter {
    private final DoubleConsumer listener;
    private double from;
    private double to;
    private double expectedTicks = 1;
    private long ticks;

    StagedProgressReporter(DoubleConsumer listener) {
        this.listener = listener;
    }

    /** Begins a stage that ends at a share of the whole. How many ticks it takes is a guess, and is never overrun. */
    void beginStage(double end, double expectedTicks) {
        from = to;
        to = end;
        this.expectedTicks = Math.max(1, expectedTicks);
        ticks = 0;
        listener.accept(from);
    }

    void tick() {
        listener.accept(to - (to - from) * Math.exp(-2 * ++ticks / expectedTicks));
    }
}
