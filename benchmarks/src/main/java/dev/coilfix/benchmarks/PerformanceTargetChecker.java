package dev.coilfix.benchmarks;

/** Checks measured values against their targets, prints each result, and sets the exit status. */
final class PerformanceTargetChecker {
    private boolean allMet = true;

    void atLeast(String figure, double value, double target) {
        report(figure, value, "at least " + target, value >= target);
    }

    void atMost(String figure, double value, double target) {
        report(figure, value, "at most " + target, value <= target);
    }

    private void report(String figure, double value, String target, boolean met) {
        allMet &= met;
        System.out.printf("%-50s %7.2f   %s: %s%n", figure, value, target, met ? "met" : "MISSED");
    }

    /** Ends the run, with status 1 if a target was missed. */
    void exit() {
        System.exit(allMet ? 0 : 1);
    }
}
