package dev.coilfix.server.site;

import dev.coilfix.core.network.ModeErrorGrid;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.Json;
import java.util.List;
import tools.jackson.databind.node.ObjectNode;

/** Reads and writes the grid of an environment's mode errors. {@link CalibratedModelChecks} holds its limit. */
final class ModeErrorGridJson {
    /** The estimators square an error, and this keeps the square finite. */
    private static final double MAX_ERROR = 1e30;

    private ModeErrorGridJson() {}

    static ModeErrorGrid read(DocumentValue grid) {
        DocumentValue counts =
                grid.allowOnly("counts", "errors").required("counts").allowOnly("x", "y", "z");
        int x = count(counts, "x"), y = count(counts, "y"), z = count(counts, "z");
        List<DocumentValue> errors = grid.required("errors").items();
        long points = (long) x * y * z;
        if (errors.size() != points) {
            throw grid.required("errors")
                    .error("must have " + points + " numbers, one for each point of a grid of " + x + " by " + y
                            + " by " + z + ", but has " + errors.size()
                            + ": restore the values that the calibration wrote, or calibrate again");
        }
        return new ModeErrorGrid(
                x, y, z, errors.stream().map(ModeErrorGridJson::error).toList());
    }

    private static int count(DocumentValue counts, String axis) {
        return counts.required(axis).integerBetween(2, CalibratedModelChecks.MAX_MODE_ERRORS);
    }

    private static double error(DocumentValue value) {
        double error = value.number();
        if (!(error > 0 && error <= MAX_ERROR)) {
            throw value.mustBe("above 0 and at most " + MAX_ERROR);
        }
        return error;
    }

    static ObjectNode write(ModeErrorGrid grid) {
        ObjectNode json = Json.object();
        json.putObject("counts").put("x", grid.xCount()).put("y", grid.yCount()).put("z", grid.zCount());
        grid.errors().forEach(json.putArray("errors")::add);
        return json;
    }
}
