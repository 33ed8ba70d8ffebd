package dev.coilfix.core.zone;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * A {@link Zone} that keeps its bounding box, its thickness and a coarse distance field, for testing many positions and
 * paths. It is not thread-safe.
 */
public final class PreparedZone {
    /** An agent that rests in the middle of the band is then four standard deviations from either edge. */
    private static final double WIDTH_PER_ERROR = 8;

    /** This bounds the work for a path that runs along the edge of the band. */
    private static final int MAX_SAMPLES = 256;

    private static final int BISECTIONS = 12;

    /** An outline with fewer corners is measured as quickly as it is looked up in a grid. */
    private static final int MIN_CORNERS_FOR_GRID = 9, GRID_CELLS = 16;

    private final Prism shape;
    private final double hysteresisM;
    private final double guaranteedDepth;
    private final Box bounds;

    /** The depth in the outline at the centre of each cell of a grid over the bounds, or NaN until it is needed. */
    private final double[] cellDepths;

    public PreparedZone(Zone zone) {
        shape = zone.shape();
        hysteresisM = zone.hysteresisM();
        guaranteedDepth = shape.guaranteedDepth();
        bounds = Box.around(shape.outline().stream()
                .flatMap(corner -> Stream.of(
                        new Vector3(corner.x(), corner.y(), shape.minZ()),
                        new Vector3(corner.x(), corner.y(), shape.maxZ())))
                .toList());
        cellDepths = new double[shape.outline().size() < MIN_CORNERS_FOR_GRID ? 0 : GRID_CELLS * GRID_CELLS];
        Arrays.fill(cellDepths, Double.NaN);
    }

    /** Returns whether a position is within the boundary itself. This judges an agent that has no previous state. */
    public boolean contains(Vector3 position) {
        return mayTouch(position, position) && marginOver(0, position) >= 0;
    }

    /** Gives the same answer as {@link Zone#holds}. */
    public boolean holds(Vector3 position, double errorM, boolean heldBefore) {
        return (heldBefore || mayTouch(position, position)) && marginOver(threshold(errorM, heldBefore), position) >= 0;
    }

    /** Returns the depth below which an agent leaves if it is held, and otherwise the depth at which it enters. */
    private double threshold(double errorM, boolean held) {
        double width = Math.max(hysteresisM, WIDTH_PER_ERROR * errorM);
        // In a small zone the band is shifted outwards, since otherwise no agent could ever enter.
        double inner = Math.min(width, guaranteedDepth) / 2;
        return held ? inner - width : inner;
    }

    /**
     * Returns by how much a point's depth exceeds a threshold. Far from the threshold, the grid answers without a look
     * at every side, with a value that has the right sign and may be too near zero.
     */
    private double marginOver(double threshold, Vector3 point) {
        if (cellDepths.length > 0) {
            Vector3 min = bounds.min(), max = bounds.max();
            double cellX = (max.x() - min.x()) / GRID_CELLS, cellY = (max.y() - min.y()) / GRID_CELLS;
            int column = cellAt((point.x() - min.x()) / cellX), row = cellAt((point.y() - min.y()) / cellY);
            double x = min.x() + (column + 0.5) * cellX, y = min.y() + (row + 0.5) * cellY;
            int cell = row * GRID_CELLS + column;
            if (Double.isNaN(cellDepths[cell])) {
                cellDepths[cell] = shape.depthInOutline(x, y);
            }
            double offset = point.distanceTo(new Vector3(x, y, point.z()));
            double least = shape.depthOf(cellDepths[cell] - offset, point.z()) - threshold;
            double most = shape.depthOf(cellDepths[cell] + offset, point.z()) - threshold;
            double outsideBounds = bounds.distanceTo(point);
            if (outsideBounds > 0) {
                most = Math.min(most, -outsideBounds - threshold);
            }
            if (least > 0 || most < 0) {
                return least > 0 ? least : most;
            }
        }
        return shape.depthOf(point) - threshold;
    }

    private static int cellAt(double cells) {
        return Math.max(0, Math.min(GRID_CELLS - 1, (int) cells));
    }

    private boolean mayTouch(Vector3 from, Vector3 to) {
        Vector3 min = bounds.min(), max = bounds.max();
        return overlaps(from.x(), to.x(), min.x(), max.x())
                && overlaps(from.y(), to.y(), min.y(), max.y())
                && overlaps(from.z(), to.z(), min.z(), max.z());
    }

    private static boolean overlaps(double from, double to, double min, double max) {
        return (from >= min || to >= min) && (from <= max || to <= max);
    }

    /**
     * Follows an agent along a straight path, and returns where its state changes, as rising fractions of the path from
     * 0 to 1. The changes alternate, and the first is an exit if the agent was held before. Hysteresis applies along
     * the whole path. A visit that barely passes the band's edge can be missed.
     */
    public List<Double> crossings(Vector3 from, Vector3 to, double errorM, boolean heldBefore) {
        if (!heldBefore && !mayTouch(from, to)) {
            return List.of();
        }
        List<Double> crossings = new ArrayList<>();
        Vector3 path = to.minus(from);
        double length = path.norm();
        // This is sphere tracing. Depth changes no faster than position, so the state cannot change within a step that
        // is as long as the depth's distance from the threshold. The minimum step lets it pass the threshold.
        double minStep = Math.min(guaranteedDepth / 4, length / 16);
        boolean held = heldBefore;
        double before = 0, at = 0;
        for (int sample = 1; ; sample++) {
            Vector3 point = from.plus(path.times(at));
            double margin = marginOver(threshold(errorM, held), point);
            if ((margin >= 0) != held) {
                crossings.add(bisect(from, path, before, at, threshold(errorM, held), held));
                held = !held;
                margin = marginOver(threshold(errorM, held), point);
            }
            double clearance = Math.abs(margin);
            if (!(clearance < (1 - at) * length)) {
                return crossings;
            }
            before = at;
            at = sample < MAX_SAMPLES ? Math.min(1, at + Math.max(clearance, minStep) / length) : 1;
        }
    }

    /** Narrows down where the state changes, and returns a fraction at which it has changed. */
    private double bisect(
            Vector3 from, Vector3 path, double unchanged, double changed, double threshold, boolean held) {
        for (int i = 0; i < BISECTIONS; i++) {
            double middle = (unchanged + changed) / 2;
            if ((marginOver(threshold, from.plus(path.times(middle))) >= 0) == held) {
                unchanged = middle;
            } else {
                changed = middle;
            }
        }
        return changed;
    }
}
