package dev.coilfix.server.history;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.PoseCovariance;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.json.Json;
import dev.coilfix.server.json.Times;
import dev.coilfix.server.json.Words;
import dev.coilfix.server.pose.PoseJson;
import dev.coilfix.server.pose.PoseReport;
import java.nio.ByteBuffer;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** A pose as a row of the table, and back. */
final class PoseRow {
    static final String COLUMNS =
            "time_us, frame, status, links, x, y, z, qx, qy, qz, qw, position_error_m, orientation_error_rad, residual, covariance, rest";
    static final String INSERT = "INSERT INTO history_pose (stored_us, agent_id, " + COLUMNS + ") VALUES (?"
            + ", ?".repeat(17) + ") ON CONFLICT DO NOTHING";

    private static final int FIRST_DOUBLE = 6, COVARIANCE = 16, REST = 17;

    private PoseRow() {}

    static @Nullable Object[] of(long storedUs, long agentId, PoseReport report) {
        AgentEstimate estimate = report.estimate();
        List<@Nullable Object> row = new ArrayList<>(List.of(
                storedUs,
                agentId,
                Times.micros(report.time()),
                report.frame(),
                Words.spelling(estimate.status()),
                estimate.links()));
        if (estimate.isLocated()) {
            Vector3 at = estimate.pose().position();
            Rotation turn = estimate.pose().orientation();
            row.addAll(List.of(at.x(), at.y(), at.z(), turn.x(), turn.y(), turn.z(), turn.w()));
        } else {
            row.addAll(Collections.nCopies(7, null));
        }
        for (OptionalDouble value :
                List.of(estimate.positionErrorM(), estimate.orientationErrorRad(), estimate.residual())) {
            row.add(value.isPresent() ? value.getAsDouble() : null);
        }
        row.add(estimate.covariance().map(PoseRow::packed).orElse(null));
        row.add(rest(report));
        return row.toArray();
    }

    /** PostgreSQL joins a batch into one statement only if a column's nulls have its type. */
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

    private static byte[] packed(PoseCovariance covariance) {
        ByteBuffer floats = ByteBuffer.wrap(new byte[21 * Float.BYTES]);
        for (int row = 0; row < 6; row++) {
            for (int column = 0; column <= row; column++) {
                floats.putFloat((float) covariance.get(row, column));
            }
        }
        return floats.array();
    }

    private static @Nullable String rest(PoseReport report) {
        AgentEstimate estimate = report.estimate();
        if (estimate.status() == Status.OK
                && report.tip() == null
                && estimate.rejectedLinks().isEmpty()) {
            return null;
        }
        ObjectNode rest = PoseJson.write(report).retain("reason", "mirror", "tip", "rejectedLinks");
        if (rest.get("tip") instanceof ObjectNode tip) {
            tip.remove("covariance");
        }
        return rest.isEmpty() ? null : Json.line(rest);
    }

    /** Returns the pose as the stream had it. */
    static Past read(String site, String agent, ResultSet row) throws SQLException {
        Place place = new Place(row.getLong(1), row.getLong(2));
        ObjectNode json = Json.object()
                .put("site", site)
                .put("agent", agent)
                .put("frame", place.frame())
                .put("time", Times.write(place.time()))
                .put("stage", "refined")
                .put("status", row.getString(3))
                .put("links", row.getInt(4));
        int column = FIRST_DOUBLE - 1;
        if (row.getObject(column) != null) {
            copy(row, column, json.putObject("position"), "x", "y", "z");
            copy(row, column + 3, json.putObject("orientation"), "x", "y", "z", "w");
        }
        copy(row, column + 7, json, "positionErrorM", "orientationErrorRad", "residual");
        byte[] packed = row.getBytes(COVARIANCE - 1);
        for (int i = 0; packed != null && i < 36; i++) {
            int lower = Math.max(i / 6, i % 6), upper = Math.min(i / 6, i % 6);
            json.withArrayProperty("covariance")
                    .add(ByteBuffer.wrap(packed).getFloat(Float.BYTES * (lower * (lower + 1) / 2 + upper)));
        }
        Optional.ofNullable(row.getString(REST - 1)).ifPresent(rest -> json.setAll((ObjectNode) Json.stored(rest)));
        return new Past(place, json);
    }

    private static void copy(ResultSet row, int first, ObjectNode into, String... fields) throws SQLException {
        for (int i = 0; i < fields.length; i++) {
            double value = row.getDouble(first + i);
            if (!row.wasNull()) {
                into.put(fields[i], value);
            }
        }
    }
}
