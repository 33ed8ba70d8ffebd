package dev.coilfix.server.format.pose;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Writes poses in the API's JSON form. */
public final class PoseJson {
    private PoseJson() {}

    public static ObjectNode write(PoseReport report) {
        AgentEstimate estimate = report.estimate();
        ObjectNode json = Json.object()
                .put("site", report.site())
                .put("agent", report.agent())
                .put("frame", report.frame())
                .put("time", TimeFormat.write(report.time()))
                .put("stage", ApiSpelling.of(report.stage()))
                .put("status", report.status());
        estimate.reason().ifPresent(reason -> json.put("reason", reason));
        if (report.uncalibrated()) {
            json.put("calibrated", false);
        }
        writeEstimate(estimate, json);
        estimate.axis().ifPresent(axis -> json.set("axis", GeometryJson.write(axis)));
        if (report.tip() != null && estimate.isLocated()) {
            ObjectNode tip = json.putObject("tip");
            if (report.hasAmbiguousTip()) {
                tip.put("status", ApiSpelling.of(Status.AMBIGUOUS));
            }
            writeEstimate(report.tipOrAgentEstimate(), tip);
        }
        json.put("links", estimate.links());
        estimate.residual().ifPresent(residual -> json.put("residual", residual));
        if (!estimate.rejectedLinks().isEmpty()) {
            ArrayNode rejected = json.putArray("rejectedLinks");
            estimate.rejectedLinks()
                    .forEach(link -> rejected.addObject().put("tx", link.tx()).put("rx", link.rx()));
        }
        return json;
    }

    private static void writeEstimate(AgentEstimate estimate, ObjectNode json) {
        if (estimate.isLocated()) {
            GeometryJson.write(estimate.pose(), json);
        }
        estimate.mirror().ifPresent(mirror -> json.set("mirror", GeometryJson.write(mirror)));
        estimate.motion()
                .ifPresent(motion -> json.set("velocity", GeometryJson.write(motion.velocity()))
                        .set("turnRate", GeometryJson.write(motion.turnRate())));
        estimate.positionErrorM().ifPresent(error -> json.put("positionErrorM", error));
        estimate.orientationErrorRad().ifPresent(error -> json.put("orientationErrorRad", error));
        estimate.covariance()
                .ifPresent(covariance -> Arrays.stream(covariance.toArray()).forEach(json.putArray("covariance")::add));
    }

    /** Adds a list of poses to an object, and any warnings. */
    public static ObjectNode write(
            List<? extends PublishedPose> reports, Collection<String> warnings, ObjectNode into) {
        into.putArray("poses")
                .addAll(reports.stream().map(PublishedPose::toJson).toList());
        if (!warnings.isEmpty()) {
            warnings.forEach(into.putArray("warnings")::add);
        }
        return into;
    }
}
