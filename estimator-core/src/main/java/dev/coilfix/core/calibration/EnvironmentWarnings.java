package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.internal.learning.PlaneFit;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Tells the operator what a calibration removed from the site's environment, and what it could not learn. */
final class EnvironmentWarnings {
    /** One set of modes cannot resolve single cabinets around a volume with a longer diagonal than this. */
    private static final double LARGE_SITE_M = 5;

    /** A plane that is further away than this many diagonals of the surveyed volume shows in no reading. */
    private static final double MAX_VISIBLE_DISTANCE = 2;

    private EnvironmentWarnings() {}

    /**
     * Returns the notes.
     *
     * @param given the environment that the site had before
     * @param learning whether the calibration was allowed to learn an environment
     */
    static List<String> collect(CalibrationDataset data, Network calibrated, Environment given, boolean learning) {
        Environment found = calibrated.environment();
        if (!learning) {
            return given.isFreeSpace()
                    ? List.of()
                    : List.of("free space was assumed, so the result does not have the site's environment");
        }
        List<String> notes = new ArrayList<>();
        for (int i = 0; i < given.planes().size(); i++) {
            if (PlaneFit.isSideFree(given.planes().get(i).normal(), found.planes())) {
                notes.add(
                        "plane " + (i + 1)
                                + " of the site was removed, because the frames contradict it: check its position and the direction of its normal");
            }
        }
        if (!given.modes().isEmpty() && found.modes().isEmpty()) {
            notes.add(
                    "the site's map of local distortion was removed, because these frames do not support one: if the steel is still there, capture more frames throughout the working volume");
        }
        Box surveyed = Box.around(data.agentPositions());
        for (ConductingPlane plane : found.planes()) {
            double distance = plane.heightOf(surveyed.min().plus(surveyed.max()).times(0.5));
            if (distance > MAX_VISIBLE_DISTANCE * Math.max(1, surveyed.min().distanceTo(surveyed.max()))) {
                notes.add(String.format(
                        Locale.ROOT,
                        "the plane that is %.1f m away was kept as it was declared, although the frames cannot show it: check that its position is in metres",
                        distance));
            }
        }
        if (surveyed.min().distanceTo(surveyed.max()) > LARGE_SITE_M && !found.isFreeSpace()) {
            notes.add(
                    "this site is too large for one map of its distortion, so "
                            + (found.modes().isEmpty()
                                    ? "only conducting planes were kept"
                                    : "conducting planes were kept but local distortion is mapped only coarsely")
                            + ". Poses near cabinets and other steel will be less accurate or distorted: split the floor into smaller sites to map it");
        }
        return notes;
    }
}
