package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.tracking.RecentOccurrenceCounter;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * Widens one agent's filtered covariance for readings that were in its earlier frames too. The Kalman filter takes each
 * frame's noise as independent, but a repeated reading repeats its noise, which does not average out.
 *
 * <p>A reading that enters an average n times adds n squared to its variance, so its nth occurrence adds 2n - 1 times
 * what a new reading would. However often it occurs, the average is no worse than a single frame. Only the covariance
 * is corrected. The filter still takes every pose, so that it comes to rest when the readings stop changing.
 */
final class RepeatedReadingCorrection {
    /** Enough to recognise a cycle of about 64 whole frames. */
    private static final int FRAME_CAPACITY = 128;

    /** Enough to recognise single readings over at least four frames, and over many more if the agent has few links. */
    private static final int MIN_READING_CAPACITY = 256, CAPACITY_PER_READING = 8;

    private final RecentOccurrenceCounter frames = new RecentOccurrenceCounter(FRAME_CAPACITY);
    private RecentOccurrenceCounter readings = new RecentOccurrenceCounter(MIN_READING_CAPACITY);

    /** The factor by which repeats raise the variance, averaged over the frames that the filter still remembers. */
    private double meanFactor = 1;

    /** The previous frame's corrected position variance, as a fraction of that of the frame alone. */
    private double lastFraction;

    /**
     * Takes in a frame's readings, and moves the filter's covariance towards that of the frame alone.
     *
     * @param filtered the filter's covariance, which is changed in place
     * @param noise the noise of the frame alone
     * @param allowedFor the factor by which that noise was already raised for readings that were known to be reused
     */
    void apply(ReadingFingerprints frame, DMatrixRMaj filtered, DMatrixRMaj noise, double allowedFor) {
        int[] counts = count(frame);
        int newReadings = countNew(counts);
        double fraction = Matrix3Algebra.traceOfThree(filtered, 0) / Matrix3Algebra.traceOfThree(noise, 0);
        double maxFactor = Math.max(1, 1 / fraction);
        double factor = newReadings == counts.length
                ? 1
                : frame.largerMean(i -> counts[i] == RecentOccurrenceCounter.MAX_COUNT
                        ? maxFactor
                        : Math.min(maxFactor, Math.max(1, (2 * counts[i] - 1) / allowedFor)));
        meanFactor += (factor - meanFactor) / maxFactor;
        double corrected = fraction * Math.max(factor, meanFactor);
        lastFraction = Math.min(1, newReadings > 0 ? corrected : Math.max(corrected, lastFraction));
        if (lastFraction > fraction) {
            double share = (lastFraction - fraction) / (1 - fraction);
            CommonOps_DDRM.add(1 - share, filtered, share, noise, filtered);
        }
    }

    /** Returns how often each reading has now occurred. */
    private int[] count(ReadingFingerprints frame) {
        if (readings.capacity() < CAPACITY_PER_READING * frame.count()) {
            // The spare room keeps a slowly growing number of links from clearing the counts again and again.
            readings = new RecentOccurrenceCounter(CAPACITY_PER_READING * frame.count() * 3 / 2);
        }
        int ofFrame = frames.add(frame.combined());
        int[] counts = new int[frame.count()];
        for (int i = 0; i < counts.length; i++) {
            counts[i] = Math.max(ofFrame, readings.add(frame.get(i)));
        }
        return counts;
    }

    private static int countNew(int[] counts) {
        int total = 0;
        for (int count : counts) {
            total += count == 1 ? 1 : 0;
        }
        return total;
    }
}
