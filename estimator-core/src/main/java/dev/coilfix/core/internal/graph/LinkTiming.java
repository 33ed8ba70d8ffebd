package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;

/**
 * Tells a {@link LinkGraph} how to allow for links that were read at other times than the frame's, while the agents
 * may have been moving. Errors are those of one matrix entry, relative to the signal.
 */
public interface LinkTiming {
    /** For a frame whose links are all taken to have been read at the frame's time. */
    LinkTiming SIMULTANEOUS = new LinkTiming() {
        @Override
        public Matrix3 atFrameTime(Link link, Matrix3 signal, NodePair pair) {
            return signal;
        }

        @Override
        public double squaredErrorOfCorrection(NodePair pair) {
            return 0;
        }

        @Override
        public double squaredErrorOfUndetectedMotion(NodePair pair) {
            return 0;
        }
    };

    /**
     * Returns a reading's signal as it would be at the frame's time. This is called just before the reading is added to
     * its pair.
     */
    Matrix3 atFrameTime(Link link, Matrix3 signal, NodePair pair);

    /** Returns the squared error that remains in a pair because the velocities of its moving ends are uncertain. */
    double squaredErrorOfCorrection(NodePair pair);

    /** Returns the squared error that a pair could have if the ends that are assumed to be at rest are in fact moving. */
    double squaredErrorOfUndetectedMotion(NodePair pair);
}
