package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.PoseError;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/** What one frame says about one agent. Every number in it is finite. */
public final class AgentEstimate {
    private final String id;
    private final Status status;
    private final @Nullable String reason;
    private final @Nullable Pose pose;
    private final @Nullable Vector3 mirror;
    private final Quality quality;
    private final @Nullable PoseCovariance covariance;
    private final List<Link> rejectedLinks;
    private final boolean onSureTrack;
    private final Basis basis;
    private final @Nullable Motion motion;

    private AgentEstimate(
            String id,
            Status status,
            @Nullable String reason,
            @Nullable Pose pose,
            @Nullable Vector3 mirror,
            Quality quality,
            List<Link> rejectedLinks,
            boolean onSureTrack,
            Basis basis,
            @Nullable Motion motion) {
        this.basis = basis;
        this.motion = motion;
        this.onSureTrack = onSureTrack;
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
                id, Status.UNLOCATED, reason, null, null, Quality.UNKNOWN, rejectedLinks, false, Basis.PLAIN, null);
    }

    static AgentEstimate located(Node agent, Basis basis, PoseError ofCalibration) {
        Node pivot = agent.mirrorPivot;
        Vector3 mirror = pivot == null ? null : pivot.mirrorOf(agent);
        boolean distorted = agent.quality.distorted();
        // Links that contradict each other fit neither image. A lone link's misfit is the lesser fault beside the
        // mirror.
        boolean ambiguous = mirror != null
                && !(distorted
                        && agent.pairs.stream()
                                        .filter(pair -> pair.isAudible() || pair.standing.isSuspect())
                                        .count()
                                > 1);
        Status status = ambiguous ? Status.AMBIGUOUS : distorted ? Status.DISTORTED : Status.OK;
        Pose pose = new Pose(agent.position, Rotation.fromMatrix(agent.rotation));
        return new AgentEstimate(
                agent.id,
                status,
                null,
                pose,
                mirror,
                agent.quality.plus(ofCalibration).plus(basis.errorOfSpread()).plus(basis.errorOfAge()),
                agent.rejectedLinks,
                status == Status.OK || agent.onSureTrack,
                basis,
                null);
    }

    AgentEstimate filtered(Pose filtered, PoseCovarianceMatrix matrix, Motion found) {
        return new AgentEstimate(
                id,
                status,
                reason,
                filtered,
                mirror,
                quality.withCovariance(matrix),
                rejectedLinks,
                onSureTrack,
                basis,
                found);
    }

    /**
     * Returns the estimate of something that is fixed to the agent, such as a tool's tip. The agent's errors are
     * carried along to it, and the offset's own are added.
     *
     * @param offset its pose in the agent's frame
     */
    public AgentEstimate transformedBy(Pose offset, PoseError ofOffset) {
        if (pose == null) {
            return this;
        }
        Vector3 arm = pose.orientation().apply(offset.position());
        // A turn about the arm itself does not move its end, so two thirds of the turn's variance count.
        double swing = arm.dot(arm) * 2 / 3;
        PoseCovarianceMatrix matrix = quality.covariance();
        Quality carried = matrix != null
                ? quality.withCovariance(matrix.carriedAlong(arm))
                : quality.withVariances(
                        quality.positionVariance() + (swing == 0 ? 0 : swing * quality.orientationVariance()),
                        quality.orientationVariance());
        Motion moved = motion == null
                ? null
                : new Motion(
                        motion.velocity().plus(motion.turnRate().cross(arm)),
                        motion.turnRate(),
                        Math.hypot(motion.velocityError(), Math.sqrt(swing) * motion.turnRateError()),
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
                onSureTrack,
                basis,
                moved);
    }

    AgentEstimate withMotion(Motion other) {
        return new AgentEstimate(id, status, reason, pose, mirror, quality, rejectedLinks, onSureTrack, basis, other);
    }

    Basis basis() {
        return basis;
    }

    /** Returns how the agent moves, which a {@link Tracker} gives. */
    public Optional<Motion> motion() {
        return Optional.ofNullable(motion);
    }

    /** Says whether the pose is sure, or follows on from one that was. */
    boolean isOnSureTrack() {
        return onSureTrack;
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

    /** Returns why the agent is unlocated. */
    public Optional<String> reason() {
        return Optional.ofNullable(reason);
    }

    /** Returns the mirror image's position, if it could not be ruled out. Its orientation is the same. */
    public Optional<Vector3> mirror() {
        return Optional.ofNullable(mirror);
    }

    /** Returns the covariance, which the least-squares estimators give unless told not to. */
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

    /** Returns the agent's readings that were left out as dead, impossible or ill-fitting. */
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
