package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Describes a learned environment to the operator. It takes the site's z axis to point up. */
final class EnvironmentDescription {
    /** A plane within this angle of an axis is described as a floor, a ceiling or a wall along that axis. */
    private static final double MAX_TILT_RAD = Math.toRadians(10);

    /** The modes are strong if they move the poses by this many error bars. */
    private static final double STRONG_ERROR_BARS = 3;

    /** A further side is mentioned if the modes' energy there reaches this fraction of the highest. */
    private static final double MIN_RELATIVE_ENERGY = 0.2;

    /** Peaks within this fraction of the room's diagonal belong to the same object. */
    private static final double MIN_PEAK_SEPARATION = 0.35;

    private static final int MAX_PEAKS = 3;
    private static final double GRADIENT_STEP_M = 1e-3;

    private final Environment environment;
    private final EnvironmentModel model;
    private final List<Vector3> positions;

    /** The site's bounds, or the surveyed volume if the bounds are missing or are too wide to be the room's walls. */
    private final Box room;

    private final boolean hasWalls;

    /** Takes the agents' positions in the frames, since the model is not reliable anywhere else. */
    EnvironmentDescription(Network network, List<Vector3> positions) {
        this.positions = positions;
        environment = network.environment();
        model = new EnvironmentModel(environment, List.of());
        Box surveyed = Box.around(positions);
        Optional<Box> walls = network.bounds()
                .filter(bounds -> bounds.min().distanceTo(bounds.max())
                        < 1.3 * surveyed.min().distanceTo(surveyed.max()))
                .filter(bounds -> environment.planes().stream()
                        .allMatch(plane -> plane.heightOf(middleOf(
                                        bounds, Side.facing(plane.normal().times(-1))))
                                > 0));
        hasWalls = walls.isPresent();
        room = walls.orElse(surveyed);
    }

    /** One of the six sides of a box. */
    private record Side(int axis, boolean upper) {
        static Side facing(Vector3 outwards) {
            int axis = IntStream.range(0, 3)
                    .boxed()
                    .max(Comparator.comparingDouble(i -> Math.abs(Matrix3Algebra.component(outwards, i))))
                    .orElseThrow();
            return new Side(axis, Matrix3Algebra.component(outwards, axis) > 0);
        }

        Vector3 outwards() {
            return Matrix3Algebra.AXES.get(axis).times(upper ? 1 : -1);
        }
    }

    private static Vector3 middleOf(Box box, Side side) {
        double halfWidth = Matrix3Algebra.component(box.max().minus(box.min()), side.axis) / 2;
        return box.min().plus(box.max()).times(0.5).plus(side.outwards().times(halfWidth));
    }

    private String nameOf(Side side) {
        String name = side.axis < 2
                ? (hasWalls ? "the wall" : "the side")
                : hasWalls ? (side.upper ? "the ceiling" : "the floor") : side.upper ? "the top" : "the bottom";
        return name + (hasWalls ? "" : " of the surveyed volume") + " at "
                + coordinate(middleOf(room, side), side.axis);
    }

    private static String coordinate(Vector3 position, int axis) {
        return "xyz".charAt(axis) + " = " + Math.round(10 * Matrix3Algebra.component(position, axis)) / 10.0;
    }

    List<String> ofPlanes() {
        return environment.planes().stream().map(this::describe).toList();
    }

    private String describe(ConductingPlane plane) {
        Side side = Side.facing(plane.normal().times(-1));
        double tilt = Math.acos(Math.min(1, -plane.normal().dot(side.outwards())));
        return String.format(
                Locale.ROOT,
                "a %s plane %.2f m %s %s%s, with a strength of %.2f",
                plane.factor() > 0 ? "conducting" : "magnetic",
                plane.heightOf(middleOf(room, side)),
                side.axis < 2 ? "beyond" : side.upper ? "above" : "below",
                nameOf(side),
                tilt > MAX_TILT_RAD ? " and at " + UnitFormatter.degrees(tilt) + " to it" : "",
                Math.abs(plane.factor()));
    }

    /** Says where the modes are strongest, given the RMS distance by which they move poses, and the RMS error bar. */
    List<String> ofModes(double effectM, double errorBarM) {
        if (environment.modes().isEmpty()) {
            return List.of();
        }
        if (effectM < STRONG_ERROR_BARS * errorBarM) {
            return List.of("slight distortion that no plane explains, which would move poses by about "
                    + UnitFormatter.millimetres(effectM));
        }
        return peaks().stream()
                .map(peak -> {
                    Side side = sideOfRisingEnergy(peak);
                    return "strong distortion near " + nameOf(side) + ", around "
                            + IntStream.range(0, 3)
                                    .filter(axis -> axis != side.axis)
                                    .mapToObj(axis -> coordinate(peak, axis))
                                    .collect(Collectors.joining(" and "));
                })
                .toList();
    }

    private List<Vector3> peaks() {
        Map<Vector3, Double> energies =
                positions.stream().distinct().collect(Collectors.toMap(position -> position, this::energyAt));
        double least = MIN_RELATIVE_ENERGY * Collections.max(energies.values());
        double separation = MIN_PEAK_SEPARATION * room.min().distanceTo(room.max());
        List<Vector3> peaks = new ArrayList<>();
        for (Vector3 position : positions.stream()
                .filter(each -> requireNonNull(energies.get(each)) >= least)
                .sorted(Comparator.comparingDouble(each -> -requireNonNull(energies.get(each))))
                .toList()) {
            if (peaks.size() < MAX_PEAKS
                    && peaks.stream()
                            .allMatch(peak -> peak.distanceTo(position) > separation
                                    && !sideOfRisingEnergy(peak).equals(sideOfRisingEnergy(position)))) {
                peaks.add(position);
            }
        }
        return peaks;
    }

    /** The energy rises towards the conductor, which is more telling than the nearest side in a corner of the room. */
    private Side sideOfRisingEnergy(Vector3 position) {
        return Side.facing(Matrix3Algebra.AXES.stream()
                .map(axis -> axis.times(energyAt(position.plus(axis.times(GRADIENT_STEP_M))) - energyAt(position)))
                .reduce(Vector3.ZERO, Vector3::plus));
    }

    private double energyAt(Vector3 position) {
        return model.sample(position, false).modeEnergy;
    }
}
