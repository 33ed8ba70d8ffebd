package dev.coilfix.server.calibration.job;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.Words;
import dev.coilfix.server.site.SiteWriter;
import dev.coilfix.server.site.Sites;
import java.util.Optional;
import org.springframework.stereotype.Component;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Jobs as the API gives them. */
@Component
class JobJson {
    private final JobTable table;
    private final Activities activities;
    private final Sites sites;

    JobJson(JobTable table, Activities activities, Sites sites) {
        this.table = table;
        this.activities = activities;
        this.sites = sites;
    }

    ObjectNode list(String site) {
        sites.get(site);
        ObjectNode json = Json.object();
        json.putArray("calibrations")
                .addAll(table.ofSite(site).stream().map(this::summary).toList());
        return json;
    }

    ObjectNode whole(Job job) {
        ObjectNode json = summary(job);
        Optional.ofNullable(job.report()).ifPresent(report -> json.set("report", Json.stored(report)));
        Optional.ofNullable(job.after()).ifPresent(site -> json.set("calibratedSite", SiteWriter.write(site)));
        return json;
    }

    private ObjectNode summary(Job job) {
        Optional<Activity> activity = activities.of(job.key());
        ObjectNode json = Json.object()
                .put("id", job.key().id())
                .put("created", job.created())
                .put("state", Words.spelling(job.state()));
        Optional.ofNullable(job.reason()).ifPresent(reason -> json.put("reason", reason));
        json.put(
                "progress",
                job.state() == Job.State.DONE
                        ? 1
                        : Math.floor(100 * activity.map(Activity::progress).orElse(0.0)) / 100);
        json.put(
                "frames",
                table.size(job.key()).frames() + activity.map(Activity::frames).orElse(0));
        ArrayNode distances = json.putArray("distances");
        job.distances()
                .forEach(distance -> distances
                        .addObject()
                        .put("from", distance.from())
                        .put("to", distance.to())
                        .put("lengthM", distance.metres()));
        return json.put("applied", job.after() != null && sites.is(job.key().site(), job.after()));
    }
}
