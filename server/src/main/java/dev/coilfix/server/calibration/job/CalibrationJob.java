package dev.coilfix.server.calibration.job;

import dev.coilfix.core.calibration.Distance;
import dev.coilfix.server.calibration.CalibrationReportJson;
import dev.coilfix.server.calibration.CalibrationScope;
import dev.coilfix.server.calibration.SiteCalibrationResult;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.site.Site;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * An immutable snapshot of one job that calibrates a site.
 *
 * @param reason why the job is in its state, such as the cause of a refusal, or null if there is nothing to explain
 * @param before the site that the calibration starts from. The result can be applied only to this version of the site
 * @param after the calibrated site, once the job is done
 * @param report the report as JSON, once the job is done
 */
record CalibrationJob(
        Key key,
        String created,
        State state,
        @Nullable String reason,
        List<Distance> distances,
        CalibrationScope scope,
        Site before,
        @Nullable Site after,
        @Nullable String report) {
    record Key(String site, String id) {}

    enum State {
        /** The job accepts frames, and waits to be started. */
        COLLECTING,
        /** The job is collecting the site's live frames for a set time. */
        CAPTURING,
        QUEUED,
        RUNNING,
        DONE,
        /** The job's frames cannot give a calibration. More may be added. */
        REFUSED,
        FAILED,
        CANCELLED;

        boolean isBusy() {
            return this == CAPTURING || this == QUEUED || this == RUNNING;
        }
    }

    static CalibrationJob create(String site, Site before, List<Distance> distances, CalibrationScope scope) {
        Key key = new Key(site, UUID.randomUUID().toString().substring(0, 8));
        return new CalibrationJob(
                key, TimeFormat.write(Instant.now()), State.COLLECTING, null, distances, scope, before, null, null);
    }

    CalibrationJob withState(State next, @Nullable String newReason) {
        return new CalibrationJob(key, created, next, newReason, distances, scope, before, null, null);
    }

    CalibrationJob startingFrom(Site site, List<Distance> newDistances, CalibrationScope newScope) {
        return new CalibrationJob(key, created, state, reason, newDistances, newScope, site, null, null);
    }

    CalibrationJob withResult(SiteCalibrationResult result) {
        return new CalibrationJob(
                key,
                created,
                State.DONE,
                null,
                distances,
                scope,
                before,
                result.site(),
                Json.toLine(CalibrationReportJson.write(result)));
    }
}
