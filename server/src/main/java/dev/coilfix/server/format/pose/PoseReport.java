package dev.coilfix.server.format.pose;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.PoseError;
import dev.coilfix.server.format.ApiSpelling;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/**
 * One agent's pose estimate from one frame, as solved in this process, with its site, frame number, time and stage.
 * @param fingerprint the {@code FrameFingerprint} of its frame
 * @param uncalibrated whether the site's calibration did not include the agent
 * @param lost whether the agent's readings have since stopped; the other components then describe its last pose
 */
public record PoseReport(
        String site,
        long frame,
        long fingerprint,
        Instant time,
        PoseStage stage,
        AgentEstimate estimate,
        @Nullable ToolTipOffset tip,
        boolean uncalibrated,
        boolean lost)
        implements PublishedPose {
    /** A tip this close to a single coil's axis counts as on it, since no tool is built or measured exactly. */
    private static final double ON_AXIS_M = 0.002;

    @Override
    public String status() {
        return lost ? "lost" : ApiSpelling.of(estimate.status());
    }

    @Override
    public Pose agentPose() {
        return estimate.pose();
    }

    @Override
    public Optional<Pose> tipPose() {
        return Optional.ofNullable(tip)
                .filter(known -> !hasAmbiguousTip())
                .map(known -> estimate.pose().transformedBy(known.offset()));
    }

    @Override
    public ObjectNode toJson() {
        return PoseJson.write(this);
    }

    @Override
    public String agent() {
        return estimate.id();
    }

    /** Returns the estimate of the agent's tip, or of the agent itself if it has none. */
    public AgentEstimate tipOrAgentEstimate() {
        return tip == null ? estimate : estimate.transformedBy(tip.offset(), new PoseError(tip.errorM(), 0));
    }

    /**
     * Returns whether the tip is off the axis of a single coil. Roll is unknown, so it could be anywhere on a circle.
     */
    public boolean hasAmbiguousTip() {
        if (tip == null || estimate.axis().isEmpty()) {
            return false;
        }
        Vector3 arm = estimate.pose().orientation().apply(tip.offset().position());
        return arm.cross(estimate.axis().orElseThrow()).norm() > ON_AXIS_M;
    }

    public PoseReport withLost(boolean isLost) {
        return isLost == lost
                ? this
                : new PoseReport(site, frame, fingerprint, time, stage, estimate, tip, uncalibrated, isLost);
    }

    /** Returns the same pose with whichever sign puts its quaternion nearer to a previous one. */
    public PoseReport withSignNearest(Rotation previous) {
        return new PoseReport(
                site, frame, fingerprint, time, stage, estimate.withSignNearest(previous), tip, uncalibrated, lost);
    }
}
