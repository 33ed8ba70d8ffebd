package dev.coilfix.core.calibration;

import java.util.function.DoubleConsumer;

/**
 * Converts the work done in each stage of a calibration into a fraction of the whole that never decreases, and reports
 * it to a listener. The listener may throw to cancel the calibration.
 */
final class StagedProgressReporter {
    private final DoubleConsumer listener;
    private double from;
    private double to;
    private double expectedTicks = 1;
    private long ticks;

    StagedProgressReporter(DoubleConsumer listener) {
        this.listener = listener;
    }

    /**
     * Begins a stage that ends at the fraction {@code end}. The number of ticks is only an estimate: progress
     * approaches the end exponentially, and never passes it.
     */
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
