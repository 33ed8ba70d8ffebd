package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Calibration;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Writes a calibration's report as JSON. The API returns this form, and the database stores it. */
public final class CalibrationReportJson {
    private CalibrationReportJson() {}

    public static ObjectNode write(SiteCalibrationResult result) {
        Calibration calibration = result.calibration();
        ObjectNode json = Json.object()
                .put("method", ApiSpelling.of(calibration.method()))
                .put("frames", calibration.frames());
        ObjectNode heldOut = json.putObject("heldOut")
                .put("frames", calibration.heldOutFrames())
                .set("before", write(calibration.before()))
                .set("after", write(calibration.after()));
        calibration.withoutEnvironment().ifPresent(score -> heldOut.set("withoutEnvironment", write(score)));
        calibration.withoutOutputCorrection().ifPresent(score -> heldOut.set("withoutOutputCorrection", write(score)));
        calibration.findings().forEach(json.putArray("findings")::add);
        calibration.siteFrame().ifPresent(error -> json.set("siteFrame", write(error)));
        json.put("noiseSigma", result.site().noiseSigma())
                .put("modelError", result.site().modelError());
        json.putArray("anchors")
                .addAll(calibration.anchors().stream()
                        .map(CalibrationReportJson::write)
                        .toList());
        ArrayNode coils = json.putArray("coils");
        for (Calibration.CoilFit coil : calibration.coils()) {
            ObjectNode quantities = coils.addObject().put("id", coil.id());
            coil.quantities()
                    .forEach((quantity, support) -> quantities.put(ApiSpelling.of(quantity), ApiSpelling.of(support)));
        }
        ArrayNode rejected = json.putArray("rejectedFrames");
        calibration
                .rejectedFrames()
                .forEach(frame -> rejected.addObject()
                        .put("frame", result.inputIndexOf(frame))
                        .put("reason", frame.reason()));
        calibration.faults().forEach(json.putArray("faults")::add);
        calibration.notes().forEach(json.putArray("notes")::add);
        return json;
    }

    private static ObjectNode write(Calibration.Score score) {
        ObjectNode json = Json.object()
                .put("poses", score.poses())
                .put("ok", score.ok())
                .put("ambiguous", score.ambiguous())
                .put("unlocated", score.unlocated());
        score.errorM().ifPresent(value -> json.put("errorM", value));
        score.orientationErrorRad().ifPresent(value -> json.put("orientationErrorRad", value));
        score.estimatedErrorM().ifPresent(value -> json.put("estimatedErrorM", value));
        score.errorBarM().ifPresent(value -> json.put("errorBarM", value));
        score.residual().ifPresent(value -> json.put("residual", value));
        return json;
    }

    private static ObjectNode write(Calibration.SiteFrameError error) {
        return Json.object()
                .put("positionM", error.positionM())
                .put("orientationRad", error.orientationRad())
                .put("scale", error.scale());
    }

    private static ObjectNode write(Calibration.AnchorMove move) {
        ObjectNode json = Json.object().put("id", move.id());
        GeometryJson.write(move.pose(), json);
        return json.set("shift", GeometryJson.write(move.shift()))
                .put("movedM", move.shift().norm())
                .put("turnedRad", move.turnRad())
                .put("uncertaintyM", move.uncertaintyM())
                .put("uncertaintyRad", move.uncertaintyRad());
    }
}
