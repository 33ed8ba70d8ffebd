package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.network.Environment;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** Writes site documents and their nodes, with defaults filled in. This is also the form in which sites are stored. */
public final class SiteWriter {
    private SiteWriter() {}

    public static ObjectNode write(Site site) {
        ObjectNode json = Json.object();
        Optional.ofNullable(site.name()).ifPresent(name -> json.put("name", name));
        putNumber(json, "frequencyHz", site.frequencyHz());
        json.put("noiseSigma", site.noiseSigma());
        if (site.modelError() > 0) {
            json.put("modelError", site.modelError());
        }
        CalibratedModel calibrated = site.calibrated();
        PoseErrorJson.write(json, "calibrationError", calibrated.calibrationError());
        calibrated.coilSpread().ifPresent(spread -> json.put("coilSpread", spread));
        calibrated.clippingLevel().ifPresent(level -> json.put("clippingLevel", level));
        json.put("model", ApiSpelling.of(site.model()));
        Optional.ofNullable(site.bounds()).ifPresent(bounds -> json.set("bounds", write(bounds)));
        json.set("coil", CoilJson.write(site.coil()));
        json.putArray("anchors")
                .addAll(site.anchors().stream().map(SiteWriter::write).toList());
        json.putArray("agents")
                .addAll(site.agents().stream().map(SiteWriter::write).toList());
        json.put("unknownAgents", ApiSpelling.of(site.unknownAgents()));
        Optional.ofNullable(site.lostAfter())
                .ifPresent(silence -> putNumber(json, "lostAfterMs", silence.toNanos() / 1e6));
        putNumber(json, "frameWindowMs", site.frameWindow().toNanos() / 1e6);
        if (site.tracking()) {
            json.put("tracking", true);
        }
        site.zones().forEach(zone -> json.withArrayProperty("zones").add(ZoneJson.write(zone)));
        // These come last, because a learned model has thousands of numbers that would bury the fields people edit.
        calibrated.offsets().forEach(offset -> json.withArrayProperty("offsets").add(offset.toJson()));
        if (!calibrated.environment().equals(Environment.NONE)) {
            json.set("environment", EnvironmentJson.write(calibrated.environment()));
        }
        Optional.ofNullable(calibrated.outputCorrection())
                .ifPresent(correction -> json.set("outputCorrection", OutputCorrectionJson.write(correction)));
        return json;
    }

    /** Returns a site as the database holds it. */
    public static String writeStored(Site site) {
        return Json.toLine(write(site));
    }

    static ObjectNode write(Site.Node node) {
        ObjectNode json = Json.object().put("id", node.id());
        Optional.ofNullable(node.name()).ifPresent(name -> json.put("name", name));
        if (node instanceof Site.Anchor anchor) {
            GeometryJson.write(anchor.pose(), json);
        }
        if (node instanceof Site.Agent agent && agent.tip() != null) {
            json.set("tip", agent.tip().toJson());
        }
        Optional.ofNullable(node.coil()).ifPresent(coil -> json.set("coil", CoilJson.write(coil)));
        return json;
    }

    static ObjectNode write(Box box) {
        return Json.object().set("min", GeometryJson.write(box.min())).set("max", GeometryJson.write(box.max()));
    }

    /** Writes a whole number without a fraction, as a user would type it: 5 turns, not 5.0. */
    static void putNumber(ObjectNode json, String field, double value) {
        if (value == Math.rint(value)) {
            json.put(field, (long) value);
        } else {
            json.put(field, value);
        }
    }
}
