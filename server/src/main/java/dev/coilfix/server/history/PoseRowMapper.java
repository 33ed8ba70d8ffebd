package dev.coilfix.server.history;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.frame.FrameFingerprint;
import java.nio.ByteBuffer;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Converts a pose's JSON to a row of the table {@code history_pose}, and back. */
final class PoseRowMapper {
    static final String COLUMNS =
            "time_us, frame, status, links, x, y, z, qx, qy, qz, qw, position_error_m, orientation_error_rad, residual, covariance, rest, fingerprint";
    static final String INSERT = "INSERT INTO history_pose (stored_us, agent_id, " + COLUMNS + ") VALUES (?"
            + ", ?".repeat(18) + ") ON CONFLICT DO NOTHING";

    private static final int FIRST_DOUBLE = 6, COVARIANCE = 16, REST = 17, FINGERPRINT = 18;

    private PoseRowMapper() {}

    /**
     * Returns the values for {@link #INSERT}. The input is the pose's JSON, because that is the only form in which a
     * cluster node has it.
     */
    static @Nullable Object[] toRow(long storedUs, long agentId, long fingerprint, ObjectNode pose) {
        HistoryCursor cursor = cursorOf(pose);
        List<@Nullable Object> row = new ArrayList<>(List.of(
                storedUs,
                agentId,
                cursor.timeUs(),
                cursor.frame(),
                pose.required("status").asString(),
                pose.required("links").asInt()));
        addNumbers(row, pose.path("position"), "x", "y", "z");
        addNumbers(row, pose.path("orientation"), "x", "y", "z", "w");
        addNumbers(row, pose, "positionErrorM", "orientationErrorRad", "residual");
        row.add(pose.optional("covariance").map(PoseRowMapper::packCovariance).orElse(null));
        row.add(extraFieldsJson(pose));
        row.add(fingerprint);
        return row.toArray();
    }

    static DuplicatePoseFilter.PoseKey keyOf(@Nullable Object[] row) {
        return new DuplicatePoseFilter.PoseKey(
                (Long) requireNonNull(row[1]), (Long) requireNonNull(row[2]), (Long) requireNonNull(row[FINGERPRINT]));
    }

    static HistoryCursor cursorOf(JsonNode pose) {
        return new HistoryCursor(
                TimeFormat.micros(Instant.parse(pose.required("time").asString())),
                pose.required("frame").asLong());
    }

    private static void addNumbers(List<@Nullable Object> row, JsonNode object, String... fields) {
        for (String field : fields) {
            row.add(object.optional(field).map(JsonNode::asDouble).orElse(null));
        }
    }

    /** Binds nulls with their column's type, because otherwise PostgreSQL cannot combine a batch into one statement. */
    static void bind(PreparedStatement insert, @Nullable Object[] row) throws SQLException {
        for (int i = 0; i < row.length; i++) {
            if (row[i] == null) {
                insert.setNull(i + 1, i == REST ? Types.VARCHAR : i == COVARIANCE ? Types.BINARY : Types.DOUBLE);
            } else {
                insert.setObject(i + 1, row[i]);
            }
        }
    }

    static int textLength(@Nullable Object[] row) {
        return row[REST] instanceof String rest ? rest.length() : 0;
    }

    /** Packs the lower triangle of the symmetric 6x6 covariance as 21 floats. */
    private static byte[] packCovariance(JsonNode covariance) {
        ByteBuffer floats = ByteBuffer.wrap(new byte[21 * Float.BYTES]);
        for (int row = 0; row < 6; row++) {
            for (int column = 0; column <= row; column++) {
                floats.putFloat((float) covariance.required(6 * row + column).asDouble());
            }
        }
        return floats.array();
    }

    /** Returns the fields that have no column of their own, or null if there are none. This modifies the pose. */
    private static @Nullable String extraFieldsJson(ObjectNode pose) {
        ObjectNode rest = pose.retain("reason", "mirror", "tip", "rejectedLinks", "axis", "calibrated");
        if (rest.get("tip") instanceof ObjectNode tip) {
            tip.remove("covariance");
        }
        return rest.isEmpty() ? null : Json.toLine(rest);
    }

    /** Rebuilds the pose's JSON, with the same fields as on the stream. */
    static HistoryRecord read(String site, String agent, ResultSet row) throws SQLException {
        HistoryCursor cursor = new HistoryCursor(row.getLong(1), row.getLong(2));
        ObjectNode json = Json.object()
                .put("site", site)
                .put("agent", agent)
                .put("frame", cursor.frame())
                .put("time", TimeFormat.write(cursor.time()))
                .put("stage", "refined")
                .put("status", row.getString(3))
                .put("links", row.getInt(4));
        int column = FIRST_DOUBLE - 1;
        if (row.getObject(column) != null) {
            copyNumbers(row, column, json.putObject("position"), "x", "y", "z");
            copyNumbers(row, column + 3, json.putObject("orientation"), "x", "y", "z", "w");
        }
        copyNumbers(row, column + 7, json, "positionErrorM", "orientationErrorRad", "residual");
        byte[] packed = row.getBytes(COVARIANCE - 1);
        for (int i = 0; packed != null && i < 36; i++) {
            int lower = Math.max(i / 6, i % 6), upper = Math.min(i / 6, i % 6);
            json.withArrayProperty("covariance")
                    .add(ByteBuffer.wrap(packed).getFloat(Float.BYTES * (lower * (lower + 1) / 2 + upper)));
        }
        Optional.ofNullable(row.getString(REST - 1))
                .ifPresent(rest -> json.setAll((ObjectNode) Json.parseTrusted(rest)));
        return new HistoryRecord(cursor, json, row.getLong(FINGERPRINT - 1) == FrameFingerprint.UNKNOWN);
    }

    private static void copyNumbers(ResultSet row, int first, ObjectNode into, String... fields) throws SQLException {
        for (int i = 0; i < fields.length; i++) {
            double value = row.getDouble(first + i);
            if (!row.wasNull()) {
                into.put(fields[i], value);
            }
        }
    }
}
