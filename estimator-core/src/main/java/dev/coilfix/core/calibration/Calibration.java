package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;

/**
 * What a {@link Calibrator} found. Only the calibrator makes these, so later releases may add components.
 *
 * @param network the calibrated network, which lists every agent that was calibrated
 * @param heldOutFrames how many frames were kept out of the fit that {@code after} judges
 * @param before the given network on the held-out frames
 * @param after a calibration from the other frames, on the held-out ones
 * @param faults wiring faults, in words for an operator
 * @param notes anything else that the operator should know
 */
public record Calibration(
        Network network,
        Method method,
        int frames,
        int heldOutFrames,
        Score before,
        Score after,
        List<AnchorMove> anchors,
        List<CoilFit> coils,
        List<RejectedFrame> rejectedFrames,
        List<String> faults,
        List<String> notes) {

    /** What fixed the site's frame and scale. */
    public enum Method {
        KNOWN_POSES,
        SELF_SURVEY,
        /** References did, and poses without one were used too. */
        MIXED
    }

    /**
     * How well cooperative turboLS locates some frames. A figure is empty if no pose has it.
     *
     * @param ok how many of the poses have the status ok
     * @param errorM the RMS distance from the references, of the nearer mirror image where a pose is ambiguous
     * @param orientationErrorRad the RMS angle from the references
     * @param errorBarM the RMS of the poses' error bars
     * @param estimatedErrorM the same with each bar scaled by its pose's misfit, which needs no references
     * @param residual the median chi-square per degree of freedom
     */
    public record Score(
            int poses,
            int ok,
            int ambiguous,
            int unlocated,
            OptionalDouble errorM,
            OptionalDouble orientationErrorRad,
            OptionalDouble errorBarM,
            OptionalDouble estimatedErrorM,
            OptionalDouble residual) {}

    /** How far an anchor is from where the network had it, and the expected RMS error of its new pose. */
    public record AnchorMove(
            String id, Pose pose, Vector3 shift, double turnRad, double uncertaintyM, double uncertaintyRad) {}

    /** Which of a node's values were fitted. */
    public record CoilFit(String id, Map<Quantity, Support> quantities) {}

    /** A value that each of a node's three subcoils has. */
    public enum Quantity {
        GAIN,
        TX_PHASE,
        RX_PHASE,
        AXIS,
        CENTRE,
        SIZE
    }

    public enum Support {
        FITTED,
        /** Held at the network's value, which the frames measure and agree with. */
        CONFIRMED,
        /** Held at the network's value, because the frames say too little about it. */
        UNDETERMINED
    }

    /** A frame that was left out, by its place in the input from 0. */
    public record RejectedFrame(int index, String reason) {}
}
