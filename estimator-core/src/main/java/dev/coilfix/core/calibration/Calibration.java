package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.stream.Stream;

/**
 * The result of a {@link Calibrator}: the calibrated network and a report on it. Only the calibrator creates instances,
 * so later releases may add components.
 *
 * @param network the calibrated network, which lists every agent that was calibrated
 * @param heldOutFrames the number of frames that were held out of the fit for validation
 * @param before the score of the original network on the held-out frames
 * @param after the score, on the held-out frames, of a calibration from the other frames
 * @param faults wiring faults, described for an operator
 * @param notes warnings, and anything else that the operator should know
 * @param findings what was learned about the building and the remaining error, described for an operator
 * @param withoutEnvironment the score of the best calibration that assumes free space, if the result has an environment
 * @param withoutOutputCorrection the score with the output correction left out, if the result has one
 * @param siteFrame how well the site's coordinate frame is tied to the room, if no references defined it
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
        List<String> notes,
        List<String> findings,
        Optional<Score> withoutEnvironment,
        Optional<Score> withoutOutputCorrection,
        Optional<SiteFrameError> siteFrame) {

    /** Makes a report on a calibration that learned neither an environment nor an output correction. */
    public Calibration(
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
        this(
                network,
                method,
                frames,
                heldOutFrames,
                before,
                after,
                anchors,
                coils,
                rejectedFrames,
                faults,
                notes,
                List.of(),
                Optional.empty(),
                Optional.empty(),
                Optional.empty());
    }

    Calibration withFirstNote(String note) {
        return with(before, anchors, rejectedFrames, joined(List.of(note), notes), findings);
    }

    Calibration withNote(String note) {
        return with(before, anchors, rejectedFrames, joined(notes, List.of(note)), findings);
    }

    Calibration withFinding(String finding) {
        return with(before, anchors, rejectedFrames, notes, joined(findings, List.of(finding)));
    }

    Calibration withRejectedFrames(List<RejectedFrame> rejected) {
        return with(before, anchors, rejected, notes, findings);
    }

    /** Returns this report as compared with another original network. */
    Calibration withBaseline(Score original, List<AnchorMove> moves) {
        return with(original, moves, rejectedFrames, notes, findings);
    }

    private static List<String> joined(List<String> first, List<String> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }

    private Calibration with(
            Score original,
            List<AnchorMove> moves,
            List<RejectedFrame> rejected,
            List<String> newNotes,
            List<String> newFindings) {
        return new Calibration(
                network,
                method,
                frames,
                heldOutFrames,
                original,
                after,
                moves,
                coils,
                rejected,
                faults,
                newNotes,
                newFindings,
                withoutEnvironment,
                withoutOutputCorrection,
                siteFrame);
    }

    /** What determined the site's coordinate frame and scale. */
    public enum Method {
        /** The references, which every agent had in every frame. */
        KNOWN_POSES,
        /** The anchors' given positions, and the measured distances if there were any. */
        SELF_SURVEY,
        /** The references. Poses without a reference were used in the fit too. */
        MIXED
    }

    /**
     * How well cooperative turboLS locates a set of frames. A figure is empty if it is available for no pose.
     *
     * @param ok the number of poses whose status is ok
     * @param errorM the RMS distance from the references, using the nearer mirror image where a pose is ambiguous
     * @param orientationErrorRad the RMS angle from the references
     * @param errorBarM the RMS of the poses' error bars
     * @param estimatedErrorM the RMS of the error bars after each is scaled by the square root of its pose's residual,
     *     which estimates the error without references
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

    /**
     * The expected RMS error of a self-survey's coordinate frame relative to the room. It is common to all poses, so
     * their error bars leave it out.
     *
     * @param positionM the shift of the frame, at the middle of the anchors
     * @param orientationRad the rotation of the frame
     * @param scale the relative error of all lengths
     */
    public record SiteFrameError(double positionM, double orientationRad, double scale) {}

    /** An anchor's calibrated pose, its change from the original pose, and its expected RMS error. */
    public record AnchorMove(
            String id, Pose pose, Vector3 shift, double turnRad, double uncertaintyM, double uncertaintyRad) {}

    /** Which of a node's coil quantities were fitted, and which were held fixed. */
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

    /** Whether a quantity was fitted, or why it was held fixed. */
    public enum Support {
        /** Estimated from the frames. */
        FITTED,
        /** Held at the original network's value, because the frames measure it and agree with that value. */
        CONFIRMED,
        /** Held at the original network's value, because the frames contain too little information about it. */
        UNDETERMINED
    }

    /** A frame that was left out of the fit, with its zero-based index in the input. */
    public record RejectedFrame(int index, String reason) {}
}
