package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.CurrentMode;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.ModeErrorGrid;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** Reads and writes a site's environment. {@link CalibratedModelChecks} holds its limits. */
final class EnvironmentJson {
    /** This is the factor of a grid of reinforcing bars, which is what most declared planes are. */
    private static final double DEFAULT_PLANE_FACTOR = 0.8;

    /** A shorter normal is a zero with a rounding error, and its direction means nothing. */
    private static final double MIN_NORMAL_LENGTH = 1e-9;

    /** A link multiplies a mode's factor by two of its strengths, and this keeps the product finite. */
    private static final double MAX_COEFFICIENT = 1e30;

    private EnvironmentJson() {}

    static Environment read(DocumentValue environment) {
        environment.allowOnly("planes", "sources", "modes", "modeErrors", "surveyed", "uncorrectedError");
        Box surveyed = environment.optional("surveyed").map(SiteReader::bounds).orElse(null);
        List<Vector3> sources = list(environment, "sources", source -> source(source, surveyed));
        List<CurrentMode> modes = list(environment, "modes", mode -> mode(mode, sources.size()));
        ModeErrorGrid modeErrors =
                environment.optional("modeErrors").map(ModeErrorGridJson::read).orElse(null);
        if (surveyed == null && (!modes.isEmpty() || modeErrors != null)) {
            throw environment.error("has " + (modes.isEmpty() ? "modeErrors" : "modes")
                    + ", so it needs the field \"surveyed\": the box in which they were learned");
        }
        return new Environment(
                list(environment, "planes", EnvironmentJson::plane),
                sources,
                modes,
                modeErrors,
                surveyed,
                PoseErrorJson.read(environment, "uncorrectedError"));
    }

    private static <T> List<T> list(DocumentValue owner, String field, Function<DocumentValue, T> reader) {
        return owner.optional(field).map(DocumentValue::items).orElse(List.of()).stream()
                .map(reader)
                .toList();
    }

    private static ConductingPlane plane(DocumentValue plane) {
        plane.allowOnly("point", "normal", "factor", "quadratureFactor");
        Vector3 point = GeometryJson.readPosition(plane.required("point"));
        Vector3 normal = GeometryJson.readPosition(plane.required("normal"));
        if (normal.norm() < MIN_NORMAL_LENGTH) {
            throw plane.required("normal")
                    .error("is zero: give the direction from the plane into the room,"
                            + " such as {\"x\": 0, \"y\": 0, \"z\": 1} for a floor");
        }
        return new ConductingPlane(
                point,
                normal,
                plane.optional("factor").map(DocumentValue::number).orElse(DEFAULT_PLANE_FACTOR),
                plane.optional("quadratureFactor").map(DocumentValue::number).orElse(0.0));
    }

    private static Vector3 source(DocumentValue source, @Nullable Box surveyed) {
        Vector3 position = GeometryJson.readPosition(source);
        if (surveyed != null && surveyed.distanceTo(position) == 0) {
            throw source.error("must be outside environment.surveyed, because its field is infinite at the source:"
                    + " restore the values that the calibration wrote, or calibrate again");
        }
        return position;
    }

    private static CurrentMode mode(DocumentValue mode, int sources) {
        DocumentValue strengths =
                mode.allowOnly("factor", "quadratureFactor", "strengths").required("strengths");
        if (strengths.items().size() != sources) {
            throw strengths.mustBe("a list of " + sources + " numbers, one for each of environment.sources");
        }
        return new CurrentMode(
                coefficient(mode.required("factor")),
                mode.optional("quadratureFactor")
                        .map(EnvironmentJson::coefficient)
                        .orElse(0.0),
                list(mode, "strengths", EnvironmentJson::coefficient));
    }

    private static double coefficient(DocumentValue value) {
        return value.numberBetween(-MAX_COEFFICIENT, MAX_COEFFICIENT);
    }

    /** Leaves out the parts that are empty, so that declared planes read as they were typed. */
    static ObjectNode write(Environment environment) {
        ObjectNode json = Json.object();
        environment.planes().forEach(plane -> json.withArrayProperty("planes").add(write(plane)));
        environment
                .sources()
                .forEach(source -> json.withArrayProperty("sources").add(GeometryJson.write(source)));
        environment.modes().forEach(mode -> json.withArrayProperty("modes").add(write(mode)));
        Optional.ofNullable(environment.modeErrors())
                .ifPresent(grid -> json.set("modeErrors", ModeErrorGridJson.write(grid)));
        Optional.ofNullable(environment.surveyed()).ifPresent(box -> json.set("surveyed", SiteWriter.write(box)));
        PoseErrorJson.write(json, "uncorrectedError", environment.uncorrectedError());
        return json;
    }

    private static ObjectNode write(ConductingPlane plane) {
        return Json.object()
                .set("point", GeometryJson.write(plane.point()))
                .set("normal", GeometryJson.write(plane.normal()))
                .put("factor", plane.factor())
                .put("quadratureFactor", plane.quadratureFactor());
    }

    private static ObjectNode write(CurrentMode mode) {
        ObjectNode json = Json.object().put("factor", mode.factor()).put("quadratureFactor", mode.quadratureFactor());
        mode.strengths().forEach(json.putArray("strengths")::add);
        return json;
    }
}
