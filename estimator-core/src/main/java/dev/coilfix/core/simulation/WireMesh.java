package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.List;

/**
 * An immutable grid of round steel wires that are joined where they cross, such as a floor's reinforcement, a cabinet
 * or a door frame. Give it to {@link Simulator#withConductors}. Each edge is divided into the whole number of equal
 * cells that comes closest to the spacing.
 */
public final class WireMesh {
    /** The solve takes time with the cube of the number of cells, and memory with its square. */
    static final int MAX_CELLS = 2000;

    private static final double STEEL_OHM_METRES = 1.8e-7;
    private static final double MIN_WIRE_DIAMETER_M = 1e-4;

    private final List<Cell> cells;
    private final double wireDiameterM;
    private final double resistivityOhmMetres;

    /** A loop of four wires, through its corners in order. Cells that share a corner have equal values for it. */
    record Cell(List<Vector3> corners) {}

    @FunctionalInterface
    private interface Lattice {
        Vector3 point(int i, int j);
    }

    private WireMesh(List<Cell> cells, double wireDiameterM, double resistivityOhmMetres) {
        this.cells = List.copyOf(cells);
        this.wireDiameterM = wireDiameterM;
        this.resistivityOhmMetres = resistivityOhmMetres;
    }

    /**
     * Returns a flat rectangular grid with two edges that start at a corner. A spacing as large as the edges gives a
     * single loop, such as a door frame.
     *
     * @throws IllegalArgumentException if the edges are not at right angles, the wire is thinner than 0.1 mm or fills
     *     the cells, or there would be more than 2,000 cells
     */
    public static WireMesh panel(Vector3 corner, Vector3 edgeU, Vector3 edgeV, double spacingM, double wireDiameterM) {
        if (!corner.isFinite() || !edgeU.isFinite() || !edgeV.isFinite()) {
            throw new IllegalArgumentException("a panel needs a finite corner and edges");
        }
        int alongU = cellsAlong(edgeU.norm(), spacingM, wireDiameterM);
        int alongV = cellsAlong(edgeV.norm(), spacingM, wireDiameterM);
        if (Math.abs(edgeU.normalized().dot(edgeV.normalized())) > 1e-3) {
            throw new IllegalArgumentException(
                    "a panel's edges must be at right angles, but are " + edgeU + " and " + edgeV);
        }
        requireFewEnough((double) alongU * alongV);
        Lattice lattice =
                (i, j) -> corner.plus(edgeU.times((double) i / alongU)).plus(edgeV.times((double) j / alongV));
        return new WireMesh(grid(alongU, alongV, lattice), wireDiameterM, STEEL_OHM_METRES);
    }

    /**
     * Returns a closed cabinet, with a grid on each of its six faces.
     *
     * @throws IllegalArgumentException if the box is flat, the wire is thinner than 0.1 mm or fills the cells, or there
     *     would be more than 2,000 cells
     */
    public static WireMesh box(Box box, double spacingM, double wireDiameterM) {
        Vector3 size = box.max().minus(box.min());
        int nx = cellsAlong(size.x(), spacingM, wireDiameterM);
        int ny = cellsAlong(size.y(), spacingM, wireDiameterM);
        int nz = cellsAlong(size.z(), spacingM, wireDiameterM);
        requireFewEnough(2.0 * nx * ny + 2.0 * ny * nz + 2.0 * nz * nx);
        Vector3 step = new Vector3(size.x() / nx, size.y() / ny, size.z() / nz);
        List<Cell> cells = new ArrayList<>();
        for (int side : new int[] {0, 1}) {
            cells.addAll(grid(nx, ny, (i, j) -> latticePoint(box, step, i, j, side * nz)));
            cells.addAll(grid(ny, nz, (i, j) -> latticePoint(box, step, side * nx, i, j)));
            cells.addAll(grid(nz, nx, (i, j) -> latticePoint(box, step, j, side * ny, i)));
        }
        // On a closed surface, the current around any one cell equals a current around each of the others. Keeping
        // them all would make the equations singular. The omitted cell's wires remain, as parts of its neighbours.
        return new WireMesh(cells.subList(1, cells.size()), wireDiameterM, STEEL_OHM_METRES);
    }

    /**
     * Returns this mesh with another resistivity than steel's 1.8e-7 ohm metres. The relative permeability stays at
     * steel's 200. Where the skin is thin only their product matters, so for copper or aluminium divide the metal's
     * resistivity by 200.
     */
    public WireMesh withResistivity(double ohmMetres) {
        return new WireMesh(cells, wireDiameterM, positive("the resistivity", ohmMetres));
    }

    List<Cell> cells() {
        return cells;
    }

    double wireRadiusM() {
        return wireDiameterM / 2;
    }

    double resistivityOhmMetres() {
        return resistivityOhmMetres;
    }

    static void requireFewEnough(double cells) {
        if (cells > MAX_CELLS) {
            throw new IllegalArgumentException("wire meshes may have at most " + MAX_CELLS + " cells in all, not "
                    + Math.round(cells) + "; use a wider spacing");
        }
    }

    private static Vector3 latticePoint(Box box, Vector3 step, int i, int j, int k) {
        return box.min().plus(new Vector3(i * step.x(), j * step.y(), k * step.z()));
    }

    private static List<Cell> grid(int rows, int columns, Lattice lattice) {
        List<Cell> cells = new ArrayList<>();
        for (int i = 0; i < rows; i++) {
            for (int j = 0; j < columns; j++) {
                cells.add(new Cell(List.of(
                        lattice.point(i, j),
                        lattice.point(i + 1, j),
                        lattice.point(i + 1, j + 1),
                        lattice.point(i, j + 1))));
            }
        }
        return cells;
    }

    private static int cellsAlong(double edgeM, double spacingM, double wireDiameterM) {
        double cells = Math.max(1, Math.rint(positive("each edge's length", edgeM) / positive("spacingM", spacingM)));
        if (!(wireDiameterM >= MIN_WIRE_DIAMETER_M && wireDiameterM < edgeM / cells)) {
            throw new IllegalArgumentException("wireDiameterM must be at least 0.0001 and less than a cell's side of "
                    + edgeM / cells + ", but is " + wireDiameterM);
        }
        return (int) cells;
    }

    private static double positive(String name, double value) {
        if (!(value > 0 && Double.isFinite(value))) {
            throw new IllegalArgumentException(name + " must be positive and finite, but is " + value);
        }
        return value;
    }
}
