package dev.coilfix.server.output.zone;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.format.pose.AgentPosition;
import dev.coilfix.server.format.pose.PoseReport;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/**
 * Where an agent or its tip was in one frame, and the rule for when it may be taken to have come there in a straight
 * line.
 *
 * @param toolOrientation the agent's orientation if the position is that of its tip
 */
record PathPoint(
        AgentPosition where, double errorM, @Nullable Rotation toolOrientation) {
    /** This admits a sender at 1 Hz whose frames jitter. */
    private static final Duration MAX_INTERVAL = Duration.ofMillis(1500);

    /** A faster step is more likely a jump of the estimate, such as to its mirror image, than a movement. */
    private static final double MAX_SPEED_M_PER_S = 5;

    /** Frames without times get those of their arrival, often in bursts, so a step this short is never a jump. */
    private static final double SHORT_STEP_M = 0.25;

    /** A tip moves on an arc. At this turn, the chord is off by 8% of the tool's length. */
    private static final double MAX_TOOL_TURN_RAD = Math.PI / 4;

    /** Noise alone rarely moves a position by more than this many times its error. */
    private static final double NOISE_PER_ERROR = 4;

    static PathPoint of(PoseReport pose) {
        AgentEstimate estimate = pose.tipOrAgentEstimate();
        return new PathPoint(
                AgentPosition.of(pose, estimate.pose().position()),
                estimate.positionErrorM().orElse(0),
                pose.tip() == null ? null : pose.estimate().pose().orientation());
    }

    Vector3 position() {
        return where.position();
    }

    /** Says whether the agent can be taken to have moved in a straight line from here to its next point. */
    boolean leadsStraightTo(PathPoint next) {
        Duration interval = Duration.between(where.time(), next.where.time());
        if (interval.isNegative() || interval.compareTo(MAX_INTERVAL) > 0) {
            return false;
        }
        double reachM = MAX_SPEED_M_PER_S * interval.toNanos() / 1e9 + NOISE_PER_ERROR * Math.min(errorM, next.errorM);
        return position().distanceTo(next.position()) <= Math.max(SHORT_STEP_M, reachM)
                && (toolOrientation == null
                        || next.toolOrientation == null
                        || toolOrientation.angleTo(next.toolOrientation) <= MAX_TOOL_TURN_RAD);
    }

    /** Returns the largest error that the step to the next point can have and still be told from noise. */
    double maxErrorOfStepTo(PathPoint next) {
        return position().distanceTo(next.position()) / NOISE_PER_ERROR;
    }

    /** Returns the place and time at a fraction of the way to the next point, with the next point's frame number. */
    AgentPosition interpolate(PathPoint next, double fraction) {
        long micros = ChronoUnit.MICROS.between(where.time(), next.where.time());
        return new AgentPosition(
                where.site(),
                where.agent(),
                next.where.frame(),
                where.time().plus(Math.round(micros * fraction), ChronoUnit.MICROS),
                position().plus(next.position().minus(position()).times(fraction)));
    }
}
