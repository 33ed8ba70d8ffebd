package dev.coilfix.server.site;

import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.Environment;
import dev.coilfix.server.format.InputException;
import java.util.List;
import java.util.Locale;

/**
 * Checks a site's environment, output correction and offsets. The checks run for every {@link Site}, and not only when
 * a document is read, so that neither a new anchor nor a calibration can store a site that could not be read back.
 */
final class CalibratedModelChecks {
    /** These limits bound the work per link and per pose. */
    private static final int MAX_PLANES = 12, MAX_SOURCES = 2000, MAX_MODES = 64, MAX_TERMS = 100;

    /** A calibration writes about 1,300 of them. This many take about 250 KB of a document. */
    static final int MAX_MODE_ERRORS = 10_000;

    /** This many take about 4 MB of a document, which may have 8 MB. */
    private static final int MAX_OFFSETS = 10_000;

    /** No material gives an image that is stronger than its source. The margin above 1 leaves room for a noisy fit. */
    private static final double MAX_PLANE_FACTOR = 1.5;

    private static final double MIN_ANGLE_BETWEEN_PLANES_RAD = Math.toRadians(20);

    /** Rounding can put a point of a tilted plane slightly to either side of it. */
    private static final double ON_PLANE_M = 1e-6;

    private CalibratedModelChecks() {}

    static void check(CalibratedModel model, List<Site.Anchor> anchors) {
        Environment environment = model.environment();
        checkCount("offsets", model.offsets(), MAX_OFFSETS);
        checkCount("environment.planes", environment.planes(), MAX_PLANES);
        checkCount("environment.sources", environment.sources(), MAX_SOURCES);
        checkCount("environment.modes", environment.modes(), MAX_MODES);
        if (environment.modeErrors() != null) {
            checkCount("environment.modeErrors.errors", environment.modeErrors().errors(), MAX_MODE_ERRORS);
        }
        if (model.outputCorrection() != null) {
            checkCount("outputCorrection.terms", model.outputCorrection().terms(), MAX_TERMS);
        }
        for (int i = 0; i < environment.planes().size(); i++) {
            ConductingPlane plane = environment.planes().get(i);
            String path = "environment.planes[" + i + "]";
            checkFactor(path + ".factor", plane.factor(), "use 0.8 for reinforced concrete, and 1 for sheet metal");
            checkFactor(path + ".quadratureFactor", plane.quadratureFactor(), "leave it out if it is not known");
            anchors.forEach(anchor -> checkInFront(path, plane, anchor));
            checkOnItsOwnSide(path, plane, environment.planes().subList(0, i));
        }
    }

    /** Two planes on one side would double the distortion, whereas the nearer one really shields the other. */
    private static void checkOnItsOwnSide(String path, ConductingPlane plane, List<ConductingPlane> earlier) {
        for (int i = 0; i < earlier.size(); i++) {
            if (plane.normal().dot(earlier.get(i).normal()) > Math.cos(MIN_ANGLE_BETWEEN_PLANES_RAD)) {
                throw new InputException(
                        path + " is on the same side of the room as planes[" + i + "]: keep only the nearer one");
            }
        }
    }

    private static void checkCount(String path, List<?> items, int limit) {
        if (items.size() > limit) {
            throw InputException.overLimit(path + " must be a list of at most " + limit + ", but has " + items.size());
        }
    }

    private static void checkFactor(String path, double factor, String fix) {
        if (Math.abs(factor) > MAX_PLANE_FACTOR) {
            throw new InputException("%s must be between %s and %s, but is %s: %s"
                    .formatted(path, -MAX_PLANE_FACTOR, MAX_PLANE_FACTOR, factor, fix));
        }
    }

    private static void checkInFront(String path, ConductingPlane plane, Site.Anchor anchor) {
        double height = plane.heightOf(anchor.pose().position());
        if (height < ON_PLANE_M) {
            String where = height > -ON_PLANE_M ? "on" : String.format(Locale.ROOT, "%.3g m behind", -height);
            throw new InputException(path + " has anchor \"" + anchor.id() + "\" " + where + " it: the normal must"
                    + " point from the plane into the room, so reverse it, or move the plane or the anchor");
        }
    }
}
