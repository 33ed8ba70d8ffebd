package dev.coilfix.server.format;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import java.util.Locale;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Reads and writes positions, orientations and 3x3 matrices in their JSON form. */
public final class GeometryJson {
    /**
     * How far a quaternion's length may be from 1. This accepts one that is rounded to two digits, but not a wrong one.
     */
    public static final double QUATERNION_TOLERANCE = 0.02;

    /** Large enough for map coordinates, and small enough that a double still resolves micrometres. */
    public static final double MAX_COORDINATE_M = 1e8;

    public static final double MAX_ANGLE_DEG = 3600;

    private GeometryJson() {}

    public static Vector3 readPosition(DocumentValue value) {
        if (value.isList()) {
            throw value.mustBe("an object such as {\"x\": 0, \"y\": 0, \"z\": 0}");
        }
        value.allowOnly("x", "y", "z");
        ToDoubleFunction<String> metres =
                axis -> value.required(axis).numberBetween(-MAX_COORDINATE_M, MAX_COORDINATE_M);
        return new Vector3(metres.applyAsDouble("x"), metres.applyAsDouble("y"), metres.applyAsDouble("z"));
    }

    /** Reads the position of a node, and its orientation or Euler angles if it has either. */
    public static Pose readPose(DocumentValue node) {
        Optional<DocumentValue> quaternion = node.optional("orientation"), euler = node.optional("eulerDeg");
        if (quaternion.isPresent() && euler.isPresent()) {
            throw node.error("has both orientation and eulerDeg: give only one");
        }
        Rotation orientation = quaternion
                .map(GeometryJson::readQuaternion)
                .or(() -> euler.map(GeometryJson::readEuler))
                .orElse(Rotation.IDENTITY);
        return new Pose(readPosition(node.required("position")), orientation);
    }

    public static Rotation readQuaternion(DocumentValue value) {
        if (value.isList()) {
            throw value.mustBe(
                    "an object such as {\"x\": 0, \"y\": 0, \"z\": 0, \"w\": 1}, since programs disagree on the order");
        }
        value.allowOnly("x", "y", "z", "w");
        double x = value.required("x").number(), y = value.required("y").number();
        double z = value.required("z").number(), w = value.required("w").number();
        double length = Math.sqrt(x * x + y * y + z * z + w * w);
        if (Math.abs(length - 1) > QUATERNION_TOLERANCE) {
            throw value.error(String.format(
                    Locale.ROOT,
                    "must be a unit quaternion, but its length is %.4g: normalise it, or give angles as eulerDeg",
                    length));
        }
        return new Rotation(x, y, z, w);
    }

    private static Rotation readEuler(DocumentValue value) {
        value.allowOnly("yaw", "pitch", "roll");
        ToDoubleFunction<String> degrees = angle -> value.optional(angle)
                .map(given -> given.numberBetween(-MAX_ANGLE_DEG, MAX_ANGLE_DEG))
                .orElse(0.0);
        return Rotation.fromEulerDegrees(
                degrees.applyAsDouble("yaw"), degrees.applyAsDouble("pitch"), degrees.applyAsDouble("roll"));
    }

    /** Reads back the position that this server wrote into an object. */
    public static Vector3 storedPosition(JsonNode node) {
        JsonNode at = node.required("position");
        return new Vector3(
                at.required("x").asDouble(),
                at.required("y").asDouble(),
                at.required("z").asDouble());
    }

    public static Pose storedPose(JsonNode node) {
        JsonNode quaternion = node.required("orientation");
        return new Pose(
                storedPosition(node),
                new Rotation(
                        quaternion.required("x").asDouble(),
                        quaternion.required("y").asDouble(),
                        quaternion.required("z").asDouble(),
                        quaternion.required("w").asDouble()));
    }

    public static Matrix3 readMatrix(DocumentValue value) {
        if (!value.isList() || value.items().size() != 3) {
            throw value.mustBe("3 rows of 3 numbers, one row per receiving subcoil");
        }
        double[] x = row(value.items().get(0)),
                y = row(value.items().get(1)),
                z = row(value.items().get(2));
        return new Matrix3(x[0], x[1], x[2], y[0], y[1], y[2], z[0], z[1], z[2]);
    }

    private static double[] row(DocumentValue row) {
        if (!row.isList() || row.items().size() != 3) {
            throw row.mustBe("a row of 3 numbers, one per transmitting subcoil");
        }
        return row.items().stream().mapToDouble(DocumentValue::number).toArray();
    }

    public static ObjectNode write(Vector3 position) {
        return Json.object().put("x", position.x()).put("y", position.y()).put("z", position.z());
    }

    /** Adds a pose's position and orientation to an object. */
    public static void write(Pose pose, ObjectNode into) {
        Rotation q = pose.orientation();
        into.set("position", write(pose.position()));
        into.putObject("orientation")
                .put("x", q.x())
                .put("y", q.y())
                .put("z", q.z())
                .put("w", q.w());
    }

    public static void write(Matrix3 matrix, ArrayNode into) {
        for (int row = 0; row < 3; row++) {
            into.addArray().add(matrix.get(row, 0)).add(matrix.get(row, 1)).add(matrix.get(row, 2));
        }
    }
}
