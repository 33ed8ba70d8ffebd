package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import java.util.function.IntToDoubleFunction;

/**
 * Identifies the readings that one estimate was fitted to, so that a tracker can recognise them in a later frame. It
 * holds only a hash and a weight for each, because estimates are kept much longer than their frames.
 */
final class ReadingFingerprints {
    static final ReadingFingerprints NONE = new ReadingFingerprints(0, 0);

    private final int[] fingerprints;
    private final float[] weights;

    /** The readings of links to anchors come first, and there are this many. */
    private final int anchorReadings;

    private ReadingFingerprints(int readings, int anchorReadings) {
        fingerprints = new int[readings];
        weights = new float[readings];
        this.anchorReadings = anchorReadings;
    }

    static ReadingFingerprints of(GraphNode agent) {
        int readings = 0, anchorReadings = 0;
        boolean partial = false;
        for (NodePair pair : agent.pairs) {
            if (pair.isActive()) {
                readings += pair.readings;
                anchorReadings += pair.a.anchor ? pair.readings : 0;
                partial |= pair.isPartial();
            }
        }
        ReadingFingerprints result = new ReadingFingerprints(readings, anchorReadings);
        int nextOfAnchor = 0, nextOfAgent = anchorReadings;
        for (NodePair pair : agent.pairs) {
            for (int reading = 0; pair.isActive() && reading < pair.readings; reading++) {
                int index = pair.a.anchor ? nextOfAnchor++ : nextOfAgent++;
                result.fingerprints[index] = pair.fingerprintOf(reading);
                // A partial matrix fixes only some of the unknowns, so its strength does not say how much it matters.
                result.weights[index] = partial ? 1 : (float) (pair.positionInformation() / pair.readings);
            }
        }
        return result;
    }

    int count() {
        return fingerprints.length;
    }

    int get(int index) {
        return fingerprints[index];
    }

    /** Returns one fingerprint of all the readings, whatever their order. */
    int combined() {
        int sum = 0;
        for (int fingerprint : fingerprints) {
            sum += fingerprint;
        }
        return sum;
    }

    /**
     * Averages a value over the readings, by their index, weighting each by its information about the position. Strong
     * links to neighbours fix an agent only relative to them, so the mean over the links to anchors is returned instead
     * if it is larger.
     */
    double largerMean(IntToDoubleFunction value) {
        return Math.max(meanOfFirst(count(), value), meanOfFirst(anchorReadings, value));
    }

    private double meanOfFirst(int readings, IntToDoubleFunction value) {
        double total = 0, sum = 0;
        for (int i = 0; i < readings; i++) {
            total += weights[i];
            sum += weights[i] * value.applyAsDouble(i);
        }
        return total > 0 ? sum / total : 0;
    }
}
