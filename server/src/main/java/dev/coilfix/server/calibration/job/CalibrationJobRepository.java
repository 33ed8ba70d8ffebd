package dev.coilfix.server.calibration.job;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.calibration.AnchorDistanceFormat;
import dev.coilfix.server.calibration.CalibrationScope;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import dev.coilfix.server.site.SiteWriter;
import java.io.ByteArrayOutputStream;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Repository;

/**
 * Stores calibration jobs and their frames in the database. Every write is one statement, and is on disk when it
 * returns.
 */
@Repository
class CalibrationJobRepository {
    private final JdbcClient jdbc;

    /** The numbers of frames and links that are stored for a job. */
    record FrameTotals(int frames, int links) {}

    CalibrationJobRepository(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    void insert(CalibrationJob job) {
        jdbc.sql("""
                        INSERT INTO calibration (site, id, created, state, distances, learns_environment, learns_output_correction, only_nodes, site_before)
                VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)""")
                .params(
                        job.key().site(),
                        job.key().id(),
                        job.created(),
                        job.state().name(),
                        formatDistances(job),
                        job.scope().environment(),
                        job.scope().outputCorrection(),
                        String.join(" ", job.scope().only()),
                        SiteWriter.writeStored(job.before()))
                .update();
    }

    /** Stores a job's new state, unless the job or its site has been deleted. */
    void update(CalibrationJob job) {
        String after = job.after() == null ? null : SiteWriter.writeStored(job.after());
        jdbc.sql("""
                        UPDATE calibration SET state = ?, reason = ?, distances = ?, learns_environment = ?, learns_output_correction = ?,
                        only_nodes = ?, site_before = ?, site_after = ?, report = ? WHERE site = ? AND id = ?""")
                .params(Arrays.asList(
                        job.state().name(),
                        job.reason(),
                        formatDistances(job),
                        job.scope().environment(),
                        job.scope().outputCorrection(),
                        String.join(" ", job.scope().only()),
                        SiteWriter.writeStored(job.before()),
                        after,
                        job.report(),
                        job.key().site(),
                        job.key().id()))
                .update();
    }

    private static String formatDistances(CalibrationJob job) {
        return job.distances().stream().map(AnchorDistanceFormat::write).collect(Collectors.joining(" "));
    }

    void delete(CalibrationJob.Key key) {
        jdbc.sql("DELETE FROM calibration WHERE site = ? AND id = ?")
                .params(key.site(), key.id())
                .update();
    }

    Optional<CalibrationJob> find(CalibrationJob.Key key) {
        return jdbc.sql("SELECT * FROM calibration WHERE site = ? AND id = ?")
                .params(key.site(), key.id())
                .query(CalibrationJobRepository::readJob)
                .optional();
    }

    List<CalibrationJob> ofSite(String site) {
        return jdbc.sql("SELECT * FROM calibration WHERE site = ? ORDER BY created DESC")
                .param(site)
                .query(CalibrationJobRepository::readJob)
                .list();
    }

    int count(String site) {
        return jdbc.sql("SELECT COUNT(*) FROM calibration WHERE site = ?")
                .param(site)
                .query(Integer.class)
                .single();
    }

    List<CalibrationJob> busyJobs(String site) {
        return jdbc.sql(
                        "SELECT * FROM calibration WHERE site = ? AND state IN ('CAPTURING', 'QUEUED', 'RUNNING') ORDER BY created")
                .param(site)
                .query(CalibrationJobRepository::readJob)
                .list();
    }

    private static CalibrationJob readJob(ResultSet row, int index) throws SQLException {
        Site before = SiteReader.readStored(row.getString("site_before"));

        return new CalibrationJob(
                new CalibrationJob.Key(row.getString("site"), row.getString("id")),
                row.getString("created"),
                CalibrationJob.State.valueOf(row.getString("state")),
                row.getString("reason"),
                AnchorDistanceFormat.parse("distance", words(row.getString("distances")), before),
                new CalibrationScope(
                        row.getBoolean("learns_environment"),
                        row.getBoolean("learns_output_correction"),
                        words(row.getString("only_nodes"))),
                before,
                Optional.ofNullable(row.getString("site_after"))
                        .map(SiteReader::readStored)
                        .orElse(null),
                row.getString("report"));
    }

    private static List<String> words(String text) {
        return Arrays.stream(text.split(" ", -1))
                .filter(word -> !word.isEmpty())
                .toList();
    }

    void addFrames(CalibrationJob.Key key, List<Frame> frames) {
        String lines = frames.stream()
                .map(frame -> Json.toLine(FrameWriter.write(frame)) + "\n")
                .collect(Collectors.joining());
        jdbc.sql("""
                        INSERT INTO calibration_batch (site, calibration, number, frame_count, link_count, frames)
                        SELECT ?, ?, COUNT(*), ?, ?, ? FROM calibration_batch WHERE site = ? AND calibration = ?""")
                .params(key.site(), key.id(), frames.size(), countLinks(frames), lines, key.site(), key.id())
                .update();
    }

    static int countLinks(List<Frame> frames) {
        return frames.stream().mapToInt(frame -> frame.readings().size()).sum();
    }

    FrameTotals frameTotals(CalibrationJob.Key key) {
        return jdbc.sql(
                        "SELECT COALESCE(SUM(frame_count), 0), COALESCE(SUM(link_count), 0) FROM calibration_batch WHERE site = ? AND calibration = ?")
                .params(key.site(), key.id())
                .query((row, index) -> new FrameTotals(row.getInt(1), row.getInt(2)))
                .single();
    }

    /** Returns a job's frames as JSON Lines. */
    byte[] frames(CalibrationJob.Key key) {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        jdbc.sql("SELECT frames FROM calibration_batch WHERE site = ? AND calibration = ? ORDER BY number")
                .params(key.site(), key.id())
                .query(row -> {
                    all.writeBytes(row.getString(1).getBytes(UTF_8));
                });
        return all.toByteArray();
    }
}
