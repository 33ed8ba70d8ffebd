package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.OutputCorrection;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import tools.jackson.databind.node.ObjectNode;

/** Reads and writes a site's output correction. {@link CalibratedModelChecks} holds its limit. */
final class OutputCorrectionJson {
    /** This repeats the limit of {@link OutputCorrection.Term}, so that the error can name the power. */
    private static final int MAX_POWER = 6;

    private OutputCorrectionJson() {}

    static OutputCorrection read(DocumentValue correction) {
        correction.allowOnly("region", "terms", "uncorrectedError");
        Box region = SiteReader.bounds(correction.required("region"));
        // The polynomial's coordinates are divided by half of this distance.
        if (region.min().distanceTo(region.max()) == 0) {
            throw correction
                    .required("region")
                    .error("is a single point: give the box that the calibration's references covered");
        }
        return new OutputCorrection(
                region,
                correction.required("terms").items().stream()
                        .map(OutputCorrectionJson::term)
                        .toList(),
                PoseErrorJson.read(correction, "uncorrectedError"));
    }

    private static OutputCorrection.Term term(DocumentValue term) {
        DocumentValue powers =
                term.allowOnly("powers", "shift", "turn").required("powers").allowOnly("x", "y", "z");
        ToIntFunction<String> power = axis -> powers.optional(axis)
                .map(given -> given.integerBetween(0, MAX_POWER))
                .orElse(0);
        Function<String, Vector3> vector =
                field -> term.optional(field).map(GeometryJson::readPosition).orElse(Vector3.ZERO);
        return new OutputCorrection.Term(
                power.applyAsInt("x"),
                power.applyAsInt("y"),
                power.applyAsInt("z"),
                vector.apply("shift"),
                vector.apply("turn"));
    }

    static ObjectNode write(OutputCorrection correction) {
        ObjectNode json = Json.object().set("region", SiteWriter.write(correction.region()));
        json.putArray("terms")
                .addAll(correction.terms().stream()
                        .map(OutputCorrectionJson::write)
                        .toList());
        PoseErrorJson.write(json, "uncorrectedError", correction.uncorrectedError());
        return json;
    }

    private static ObjectNode write(OutputCorrection.Term term) {
        ObjectNode json = Json.object();
        json.putObject("powers").put("x", term.xPower()).put("y", term.yPower()).put("z", term.zPower());
        return json.set("shift", GeometryJson.write(term.shift())).set("turn", GeometryJson.write(term.turn()));
    }
}
