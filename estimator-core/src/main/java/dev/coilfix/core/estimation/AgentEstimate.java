package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.SoleSubcoil;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import dev.coilfix.core.internal.placement.TrackVersusBounds;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.OutputCorrection;
import dev.coilfix.core.network.PoseError;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/**
 * One agent's result from one frame: its status and, if it was located, its pose and expected errors. Every number in
 * it is finite.
 */
public final class AgentEstimate {
    private final String id;
    private final Status status;
    private final @Nullable String reason;
    private final @Nullable Pose pose;
    private final @Nullable Vector3 mirror;
    private final PoseQuality quality;
    private final @Nullable PoseCovariance covariance;
    private final List<Link> rejectedLinks;
    private final boolean onConfirmedTrack;
    private final MirrorImageHistory history;
    private final TrackingMetadata metadata;
    private final @Nullable Motion motion;

    /** The position for which the calibration's error was added. It stays the agent's own in the estimate of a tip. */
    private final Vector3 agentPosition;

    private final @Nullable SoleSubcoil soleSubcoil;

    private AgentEstimate(
            String id,
            Status status,
            @Nullable String reason,
            @Nullable Pose pose,
            @Nullable Vector3 mirror,
            PoseQuality quality,
            List<Link> rejectedLinks,
            boolean onConfirmedTrack,
            MirrorImageHistory history,
            TrackingMetadata metadata,
            @Nullable Motion motion,
            Vector3 agentPosition,
            @Nullable SoleSubcoil soleSubcoil) {
        this.soleSubcoil = soleSubcoil;
        this.agentPosition = agentPosition;
        this.metadata = metadata;
        this.motion = motion;
        this.onConfirmedTrack = onConfirmedTrack;
        this.history = history;
        this.id = id;
        this.status = status;
        this.reason = reason;
        this.pose = pose;
        this.mirror = mirror;
        this.quality = quality;
        PoseCovarianceMatrix matrix = quality.covariance();
        covariance = matrix == null ? null : new PoseCovariance(matrix);
        this.rejectedLinks = List.copyOf(rejectedLinks);
    }

    static AgentEstimate unlocated(String id, String reason, List<Link> rejectedLinks) {
        return new AgentEstimate(
                id,
                Status.UNLOCATED,
                reason,
                null,
                null,
                PoseQuality.UNKNOWN,
                rejectedLinks,
                false,
                MirrorImageHistory.NONE,
                TrackingMetadata.NONE,
                null,
                Vector3.ZERO,
                null);
    }

    static AgentEstimate located(GraphNode agent, TrackingMetadata metadata, Network network, Solution previous) {
        GraphNode pivot = agent.mirrorPivot;
        Vector3 mirror = pivot == null ? null : pivot.mirrorOf(agent);
        boolean distorted = agent.quality.distorted();
        // If several links contradict each other, they fit neither mirror image, so the pose is distorted rather than
        // ambiguous. With a single link, the ambiguity is the more serious problem.
        boolean ambiguous = mirror != null
                && !(distorted
                        && agent.pairs.stream()
                                        .filter(pair -> pair.isDetected() || pair.status.isSuspect())
                                        .count()
                                > 1);
        Status status = ambiguous ? Status.AMBIGUOUS : distorted ? Status.DISTORTED : Status.OK;
        Pose pose = new Pose(agent.position, Rotation.fromMatrix(agent.rotation));
        PoseQuality quality = agent.quality;
        OutputCorrection correction = network.outputCorrection().orElse(null);
        if (correction != null) {
            quality = CorrectionPropagation.qualityAfter(quality, pose, correction);
            mirror = mirror == null
                    ? null
                    : correction.apply(new Pose(mirror, pose.orientation())).position();
            pose = correction.apply(pose);
        }
        SoleSubcoil sole = null;
        if (agent.soleSubcoil >= 0) {
            Subcoil subcoil = agent.coil.subcoils.get(agent.soleSubcoil);
            sole = new SoleSubcoil(subcoil.axis(), subcoil.centre());
            Pose before = previous.agent(agent.id).pose;
            pose = sole.rolledTowards(pose, before == null ? Rotation.IDENTITY : before.orientation());
            quality = quality.plus(sole.errorOfRoll());
        }
        PoseError ofCalibration = network.calibrationErrorAt(pose.position());
        return new AgentEstimate(
                agent.id,
                status,
                null,
                pose,
                mirror,
                quality.plus(ofCalibration).plus(metadata.errorOfSpread()).plus(metadata.errorOfAge()),
                agent.rejectedLinks,
                status == Status.OK || agent.onConfirmedTrack,
                historyOf(agent, pose.position(), mirror != null, network, previous),
                metadata,
                null,
                pose.position(),
                sole);
    }

    private static MirrorImageHistory historyOf(
            GraphNode agent, Vector3 position, boolean ambiguous, Network network, Solution previous) {
        if (agent.imageIsMeasured) {
            return MirrorImageHistory.MEASURED;
        }
        Box bounds = network.bounds().orElse(null);
        if (bounds == null) {
            return MirrorImageHistory.NONE;
        }
        AgentEstimate before = previous.agent(agent.id);
        double variance = agent.quality.positionVariance();
        return (before.isNearerToMirror(position) ? MirrorImageHistory.NONE : before.history)
                .after(
                        position,
                        Double.isFinite(variance) ? Math.sqrt(variance) : 0,
                        ambiguous,
                        bounds,
                        previous.nextFrameTimeS());
    }

    /** Returns whether a position is nearer to this estimate's mirror image than to its pose. */
    boolean isNearerToMirror(Vector3 position) {
        return pose != null && mirror != null && position.distanceTo(mirror) < position.distanceTo(pose.position());
    }

    TrackVersusBounds versusBoundsAt(double timeS) {
        return history.versusBoundsAt(timeS);
    }

    /** Returns this estimate with the pose, covariance and motion that a filter found. */
    AgentEstimate filtered(Pose filtered, PoseCovarianceMatrix matrix, Motion found) {
        return new AgentEstimate(
                id,
                status,
                reason,
                filtered,
                mirror,
                quality.withCovariance(matrix),
                rejectedLinks,
                onConfirmedTrack,
                history,
                metadata,
                found,
                agentPosition,
                soleSubcoil);
    }

    /**
     * Returns the estimate of something that is rigidly fixed to the agent, such as a tool's tip. The agent's errors
     * are propagated to it, and the error of the offset is added.
     *
     * @param offset its pose in the agent's frame
     * @param ofOffset the uncertainty of that pose
     */
    public AgentEstimate transformedBy(Pose offset, PoseError ofOffset) {
        if (pose == null) {
            return this;
        }
        Vector3 arm = pose.orientation().apply(offset.position());
        // A rotation about the lever arm itself does not move its end, so two thirds of the rotation's variance count.
        double leverArmFactor = arm.dot(arm) * 2 / 3;
        PoseCovarianceMatrix matrix = quality.covariance();
        PoseQuality carried = matrix != null
                ? quality.withCovariance(matrix.atLeverArm(arm))
                : quality.withVariances(
                        quality.positionVariance()
                                + (leverArmFactor == 0 ? 0 : leverArmFactor * quality.orientationVariance()),
                        quality.orientationVariance());
        SoleSubcoil seenFromTip = soleSubcoil == null ? null : soleSubcoil.seenFrom(offset);
        carried = seenFromTip == null ? carried : carried.plus(seenFromTip.errorOfRoll());
        Motion moved = motion == null
                ? null
                : new Motion(
                        motion.velocity().plus(motion.turnRate().cross(arm)),
                        motion.turnRate(),
                        Math.hypot(motion.velocityError(), Math.sqrt(leverArmFactor) * motion.turnRateError()),
                        motion.turnRateError(),
                        motion.moving());
        return new AgentEstimate(
                id,
                status,
                reason,
                pose.transformedBy(offset),
                mirror == null ? null : mirror.plus(arm),
                carried.plus(ofOffset),
                rejectedLinks,
                onConfirmedTrack,
                history,
                metadata,
                moved,
                agentPosition,
                seenFromTip);
    }

    /**
     * Returns this estimate with the sign of its quaternion {@link Rotation#withSignNearest nearest} to a previous
     * one's. An estimate that is unlocated, or already has that sign, is returned itself.
     */
    public AgentEstimate withSignNearest(Rotation previous) {
        if (pose == null) {
            return this;
        }
        Rotation signed = pose.orientation().withSignNearest(previous);
        return signed.equals(pose.orientation()) ? this : with(new Pose(pose.position(), signed), motion);
    }

    AgentEstimate withMotion(Motion other) {
        return with(pose, other);
    }

    private AgentEstimate with(@Nullable Pose otherPose, @Nullable Motion otherMotion) {
        return new AgentEstimate(
                id,
                status,
                reason,
                otherPose,
                mirror,
                quality,
                rejectedLinks,
                onConfirmedTrack,
                history,
                metadata,
                otherMotion,
                agentPosition,
                soleSubcoil);
    }

    /** Returns a pose of this agent, with its roll turned towards another orientation if that roll is unknown. */
    Pose rolledTowards(Pose own, Rotation other) {
        return soleSubcoil == null ? own : soleSubcoil.rolledTowards(own, other);
    }

    Vector3 agentPosition() {
        return agentPosition;
    }

    TrackingMetadata metadata() {
        return metadata;
    }

    /** Returns how the agent moves. Only estimates from a {@link Tracker} have this. */
    public Optional<Motion> motion() {
        return Optional.ofNullable(motion);
    }

    /** Returns whether the pose is OK, or continues a track on which an earlier pose was. */
    boolean isOnConfirmedTrack() {
        return onConfirmedTrack;
    }

    public String id() {
        return id;
    }

    public Status status() {
        return status;
    }

    public boolean isLocated() {
        return pose != null;
    }

    /**
     * Returns the pose.
     *
     * @throws IllegalStateException if the agent is unlocated
     */
    public Pose pose() {
        if (pose == null) {
            throw new IllegalStateException(id + " is unlocated: " + reason);
        }
        return pose;
    }

    /**
     * Returns the direction of the agent's coil in the site's frame, if it was located by a single subcoil. The roll
     * about that axis is then unknown. The pose has the roll that is nearest to the previous pose's, and the
     * orientation's errors leave it out.
     */
    public Optional<Vector3> axis() {
        return pose == null || soleSubcoil == null
                ? Optional.empty()
                : Optional.of(pose.orientation().apply(soleSubcoil.axis()));
    }

    /** Returns why the agent is unlocated. */
    public Optional<String> reason() {
        return Optional.ofNullable(reason);
    }

    /**
     * Returns the mirror image's position, if it could not be ruled out. Its orientation is the same. In a building it
     * is only approximate, because the distortion there differs from that at the pose. For an agent with partial
     * matrices it is the position of the other pose that fits, whose orientation may differ.
     */
    public Optional<Vector3> mirror() {
        return Optional.ofNullable(mirror);
    }

    /** Returns the covariance. The least-squares estimators provide it, unless it was turned off. */
    public Optional<PoseCovariance> covariance() {
        return Optional.ofNullable(covariance);
    }

    /** Returns the expected RMS distance from the true position. */
    public OptionalDouble positionErrorM() {
        return ifKnown(Math.sqrt(quality.positionVariance()));
    }

    /** Returns the expected RMS angle from the true orientation. */
    public OptionalDouble orientationErrorRad() {
        return ifKnown(Math.sqrt(quality.orientationVariance()));
    }

    /** Returns chi-square per degree of freedom over the agent's links: about 1 when model and noise are right. */
    public OptionalDouble residual() {
        return ifKnown(quality.residual());
    }

    /** Returns how many readings the pose was fitted to. */
    public int links() {
        return quality.readings();
    }

    /** Returns the agent's readings that were rejected as dead, impossible or outliers. */
    public List<Link> rejectedLinks() {
        return rejectedLinks;
    }

    private static OptionalDouble ifKnown(double value) {
        return Double.isFinite(value) ? OptionalDouble.of(value) : OptionalDouble.empty();
    }

    @Override
    public String toString() {
        return id + " " + status + " " + (pose == null ? reason : pose);
    }
}
