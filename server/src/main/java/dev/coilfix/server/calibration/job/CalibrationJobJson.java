package dev.coilfix.server.calibration.job;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.site.SiteRegistry;
import dev.coilfix.server.site.SiteWriter;
import java.util.Optional;
import org.springframework.stereotype.Component;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Writes calibration jobs as the JSON of the API, combining their stored state with their live progress. */
@Component
class CalibrationJobJson {
    private final CalibrationJobRepository repository;
    private final ActiveCalibrationJobRegistry activities;
    private final SiteRegistry sites;

    CalibrationJobJson(
            CalibrationJobRepository repository, ActiveCalibrationJobRegistry activities, SiteRegistry sites) {
        this.repository = repository;
        this.activities = activities;
        this.sites = sites;
    }

    ObjectNode list(String site) {
        sites.get(site);
        ObjectNode json = Json.object();
        json.putArray("calibrations")
                .addAll(repository.ofSite(site).stream().map(this::summary).toList());
        return json;
    }

    /** Returns a job's summary, with its report and the calibrated site if it is done. */
    ObjectNode details(CalibrationJob job) {
        ObjectNode json = summary(job);
        Optional.ofNullable(job.report()).ifPresent(report -> json.set("report", Json.parseTrusted(report)));
        Optional.ofNullable(job.after()).ifPresent(site -> json.set("calibratedSite", SiteWriter.write(site)));
        return json;
    }

    private ObjectNode summary(CalibrationJob job) {
        Optional<CalibrationJobActivity> activity = activities.find(job.key());
        ObjectNode json = Json.object()
                .put("id", job.key().id())
                .put("created", job.created())
                .put("state", ApiSpelling.of(job.state()));
        Optional.ofNullable(job.reason()).ifPresent(reason -> json.put("reason", reason));
        json.put(
                "progress",
                job.state() == CalibrationJob.State.DONE
                        ? 1
                        : Math.floor(100
                                        * activity.map(CalibrationJobActivity::progress)
                                                .orElse(0.0))
                                / 100);
        json.put(
                "frames",
                repository.frameTotals(job.key()).frames()
                        + activity.map(CalibrationJobActivity::unstoredFrameCount)
                                .orElse(0));
        ArrayNode distances = json.putArray("distances");
        job.distances()
                .forEach(distance -> distances
                        .addObject()
                        .put("from", distance.from())
                        .put("to", distance.to())
                        .put("lengthM", distance.metres()));
        job.scope().only().forEach(id -> json.withArrayProperty("only").add(id));
        json.put("environment", job.scope().environment())
                .put("outputCorrection", job.scope().outputCorrection());
        return json.put(
                "applied", job.after() != null && sites.hasContent(job.key().site(), job.after()));
    }
}
