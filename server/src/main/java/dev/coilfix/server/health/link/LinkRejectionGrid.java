package dev.coilfix.server.health.link;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.format.GeometryJson;
import java.util.Comparator;
import java.util.Map;
import tools.jackson.databind.node.ArrayNode;

/**
 * Counts how often agents' links are rejected in each cell of a grid over the site. A metal object shows up as high
 * rejection rates in the cells around it.
 */
final class LinkRejectionGrid {
    private static final double CELL_M = 0.25;
    private static final int MAX_CELLS = 20_000, MAX_LISTED = 10;

    /** A cell's counts are halved when they reach this many links, so that the trace of removed metal fades. */
    private static final int HALVING_THRESHOLD = 2000;

    /**
     * For ranking, each cell is given this many extra good links (additive smoothing), so that a rarely visited cell
     * does not come first by chance.
     */
    private static final int PRIOR_GOOD_LINKS = 20;

    private static final double MIN_LISTED_SHARE = 0.02;

    private final Map<Vector3, CellCounts> cells = LruMaps.bounded(MAX_CELLS);

    static final class CellCounts {
        private double links;
        private double rejections;

        void add(boolean rejected) {
            double kept = links < HALVING_THRESHOLD ? 1 : 0.5;
            links = kept * links + 1;
            rejections = kept * rejections + (rejected ? 1 : 0);
        }

        private double smoothedRejectedShare() {
            return rejections / (links + PRIOR_GOOD_LINKS);
        }
    }

    CellCounts cellAt(Vector3 position) {
        return cells.computeIfAbsent(
                new Vector3(cellCentre(position.x()), cellCentre(position.y()), cellCentre(position.z())),
                cell -> new CellCounts());
    }

    /** Estimates the memory of the cells. */
    long bytes() {
        return 120L * cells.size();
    }

    private static double cellCentre(double coordinate) {
        return (Math.floor(coordinate / CELL_M) + 0.5) * CELL_M;
    }

    void writeWorstCells(ArrayNode worst) {
        cells.entrySet().stream()
                .filter(cell ->
                        cell.getValue().rejections > 1 && cell.getValue().smoothedRejectedShare() > MIN_LISTED_SHARE)
                .sorted(Comparator.comparingDouble(cell -> -cell.getValue().smoothedRejectedShare()))
                .limit(MAX_LISTED)
                .forEach(cell -> worst.addObject()
                        .set("position", GeometryJson.write(cell.getKey()))
                        .put("rejectedShare", cell.getValue().rejections / cell.getValue().links));
    }
}
