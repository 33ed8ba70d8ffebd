package dev.coilfix.core.network;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The conductors around a network, whose eddy currents add a smooth field to every link. A calibration learns it, and
 * planes can also be declared by hand.
 *
 * @param sources the points outside the room from which the modes' fields are built. They are a means of describing
 *     the fields, and do not show where the conductors are
 * @param modes the distortion that the planes do not explain
 * @param modeErrors how well the modes are known, or null to take them as exact
 * @param surveyed the volume in which the model was learned, or null if it was declared by hand
 * @param uncorrectedError the RMS pose error within that volume if the model is not used. It sets how quickly the error
 *     bars widen outside the volume
 */
public record Environment(
        List<ConductingPlane> planes,
        List<Vector3> sources,
        List<CurrentMode> modes,
        @Nullable ModeErrorGrid modeErrors,
        @Nullable Box surveyed,
        PoseError uncorrectedError) {
    /** Free space. */
    public static final Environment NONE = ofPlanes(List.of());

    // The reach is the distance beyond the surveyed volume at which the model is no better than assuming free space.
    // The error goes on growing after that, because the agent may be approaching a conductor.
    private static final double REACH_PER_DIAGONAL = 0.15, MAX_REACH_M = 0.5, MAX_REACHES = 100;

    /**
     * Checks that the parts belong together.
     *
     * @throws IllegalArgumentException if a mode does not have one strength for each source, if there are modes without
     *     a surveyed volume, or if a source is not outside that volume
     */
    public Environment {
        planes = List.copyOf(planes);
        sources = List.copyOf(sources);
        modes = List.copyOf(modes);
        for (CurrentMode mode : modes) {
            if (mode.strengths().size() != sources.size()) {
                throw new IllegalArgumentException("a mode needs one strength for each of the " + sources.size()
                        + " sources, but has " + mode.strengths().size());
            }
        }
        if ((!modes.isEmpty() || modeErrors != null) && surveyed == null) {
            throw new IllegalArgumentException("modes need the volume that was surveyed, since they hold only there");
        }
        for (Vector3 source : sources) {
            if (!source.isFinite() || (surveyed != null && !(surveyed.distanceTo(source) > 0))) {
                throw new IllegalArgumentException(
                        "a source must be outside the surveyed volume, but one is at " + source);
            }
        }
    }

    /** Returns an environment that is declared by hand. */
    public static Environment ofPlanes(List<ConductingPlane> planes) {
        return new Environment(planes, List.of(), List.of(), null, null, PoseError.NONE);
    }

    /** Returns the RMS error that the model leaves at a position because it was not learned there. */
    PoseError extrapolationErrorAt(Vector3 position) {
        double outside = surveyed == null ? 0 : surveyed.distanceTo(position);
        if (surveyed == null || outside == 0) {
            return PoseError.NONE;
        }
        double reach = Math.min(MAX_REACH_M, REACH_PER_DIAGONAL * surveyed.min().distanceTo(surveyed.max()));
        double relative = outside < MAX_REACHES * reach ? outside / reach : MAX_REACHES;
        return uncorrectedError.times(relative * (1 + relative) / 2);
    }

    /** Returns whether it has neither planes nor modes. */
    public boolean isFreeSpace() {
        return planes.isEmpty() && modes.isEmpty();
    }
}
