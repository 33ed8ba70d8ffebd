package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * One wire of a mesh, between two joints. Its current is the signed sum of those of the one or two cells that it
 * borders.
 */
record MeshBranch(WireSegment wire, double resistivityOhmMetres, List<Border> borders) {
    private static final double MU0_OVER_4_PI = 1e-7;
    private static final double STEEL_PERMEABILITY = 200 * 4 * Math.PI * MU0_OVER_4_PI;

    /** The sign is 1 if the cell's current flows along the wire, and -1 if it flows against it. */
    record Border(int cell, int sign) {}

    /** An impedance over the angular frequency, in units of mu0 / 4 pi like the partial inductances. */
    record Impedance(double resistance, double reactance) {}

    /** Lists the wires of a mesh once each, numbering its cells from {@code firstCell}. */
    static List<MeshBranch> of(WireMesh mesh, int firstCell) {
        Map<List<Vector3>, List<Border>> bordersByEnds = new LinkedHashMap<>();
        for (int cell = 0; cell < mesh.cells().size(); cell++) {
            List<Vector3> corners = mesh.cells().get(cell).corners();
            for (int side = 0; side < corners.size(); side++) {
                Vector3 from = corners.get(side), to = corners.get((side + 1) % corners.size());
                boolean against = bordersByEnds.containsKey(List.of(to, from));
                bordersByEnds
                        .computeIfAbsent(against ? List.of(to, from) : List.of(from, to), ends -> new ArrayList<>())
                        .add(new Border(firstCell + cell, against ? -1 : 1));
            }
        }
        return bordersByEnds.entrySet().stream()
                .map(entry -> new MeshBranch(
                        new WireSegment(entry.getKey().get(0), entry.getKey().get(1), mesh.wireRadiusM()),
                        mesh.resistivityOhmMetres(),
                        List.copyOf(entry.getValue())))
                .toList();
    }

    /**
     * Returns the impedance of the metal itself, R sqrt(1 + j w mu a^2 / 4 rho), for a wire of radius a and resistance
     * R. This is exact at low frequencies and where the skin is thin, and approximates the Bessel functions between.
     */
    Impedance internalImpedance(double frequencyHz) {
        double omega = 2 * Math.PI * frequencyHz, radiusSquared = wire.radius() * wire.radius();
        double directCurrentOhm = resistivityOhmMetres * wire.length() / (Math.PI * radiusSquared);
        double skin = omega * STEEL_PERMEABILITY * radiusSquared / (4 * resistivityOhmMetres);
        double size = directCurrentOhm * Math.sqrt(Math.hypot(1, skin)) / (omega * MU0_OVER_4_PI);
        double angle = Math.atan(skin) / 2;
        return new Impedance(size * Math.cos(angle), size * Math.sin(angle));
    }
}
