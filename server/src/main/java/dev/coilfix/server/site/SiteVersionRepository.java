package dev.coilfix.server.site;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.TimeFormat;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Repository;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.server.ResponseStatusException;

/**
 * Stores the saved versions of each site. Every calibration, rollback and restore saves both the content that it
 * replaces and the content that it stores.
 */
@Repository
public class SiteVersionRepository {
    private final JdbcClient jdbc;
    private final TransactionTemplate transaction;
    private final SiteRepository repository;

    /** The kind of change that produced a version. */
    public enum Cause {
        EDITED,
        APPLIED,
        ROLLED_BACK,
        RESTORED
    }

    /** A version without its site document. */
    record VersionSummary(
            int number,
            String created,
            Cause cause,
            @Nullable String calibration) {}

    SiteVersionRepository(JdbcClient jdbc, TransactionTemplate transaction, SiteRepository repository) {
        this.jdbc = jdbc;
        this.transaction = transaction;
        this.repository = repository;
    }

    /**
     * In one transaction, updates a site and saves its new content as a version. The old content is saved first, unless
     * it is already the newest version.
     */
    SiteRepository.RevisionStamp updateSiteAndAddVersion(
            String site, SiteRegistry.StoredSite replaced, Site after, Cause cause, @Nullable String calibration) {
        Site before = replaced.site();
        return requireNonNull(transaction.execute(status -> {
            // Update the site first. That locks its row, which stops other nodes from numbering versions concurrently.
            SiteRepository.RevisionStamp stamp = repository.update(site, replaced.stamp(), after);
            Optional<String> newest = jdbc.sql(
                            "SELECT document FROM site_version WHERE site = ? ORDER BY number DESC LIMIT 1")
                    .param(site)
                    .query(String.class)
                    .optional();
            if (!newest.equals(Optional.of(SiteWriter.writeStored(before)))) {
                add(site, before, Cause.EDITED, null);
            }
            add(site, after, cause, calibration);
            return stamp;
        }));
    }

    private void add(String site, Site content, Cause cause, @Nullable String calibration) {
        jdbc.sql("""
                        INSERT INTO site_version (site, number, created, cause, calibration, document)
                        SELECT ?, COALESCE(MAX(number), 0) + 1, ?, ?, ?, ? FROM site_version WHERE site = ?""")
                .params(Arrays.asList(
                        site,
                        TimeFormat.write(Instant.now()),
                        cause.name(),
                        calibration,
                        SiteWriter.writeStored(content),
                        site))
                .update();
    }

    List<VersionSummary> list(String site) {
        return jdbc.sql("SELECT number, created, cause, calibration FROM site_version WHERE site = ? ORDER BY number")
                .param(site)
                .query((row, index) -> new VersionSummary(
                        row.getInt("number"),
                        row.getString("created"),
                        Cause.valueOf(row.getString("cause")),
                        row.getString("calibration")))
                .list();
    }

    Site find(String site, int number) {
        return jdbc.sql("SELECT document FROM site_version WHERE site = ? AND number = ?")
                .params(site, number)
                .query(String.class)
                .optional()
                .map(SiteReader::readStored)
                .orElseThrow(() -> new ResponseStatusException(
                        HttpStatus.NOT_FOUND,
                        "site \"" + site + "\" has no version " + number + ": GET its versions to list them"));
    }
}
