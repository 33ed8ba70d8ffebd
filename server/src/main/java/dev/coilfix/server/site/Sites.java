package dev.coilfix.server.site;

import dev.coilfix.server.json.Ids;
import dev.coilfix.server.json.InputException;
import dev.coilfix.server.json.Json;
import dev.coilfix.server.pose.Stage;
import dev.coilfix.server.pose.Tip;
import dev.coilfix.server.web.Limits;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.http.ETag;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Service;
import org.springframework.util.DigestUtils;
import org.springframework.web.server.ResponseStatusException;

/** All sites. Reads come from memory; writes take turns and block until they are durable. */
@Service
public class Sites {
    private final Limits limits;
    private final SiteTable table;
    private final SiteHistory history;
    private final ApplicationEventPublisher events;
    private final Map<String, Version> current = new ConcurrentHashMap<>();

    /** A site, and the entity tag of its content. */
    record Version(Site site, String etag) {
        static Version of(Site site) {
            return new Version(site, "\"" + DigestUtils.md5DigestAsHex(Json.bytes(SiteWriter.write(site))) + "\"");
        }
    }

    /** What a write replaced, if anything, and what it stored. */
    record Change(@Nullable Site before, Version after) {}

    Sites(SiteTable table, SiteHistory history, ApplicationEventPublisher events, Limits limits) {
        this.limits = limits;
        this.history = history;
        this.table = table;
        this.events = events;
        table.loadAll().forEach((id, site) -> current.put(id, Version.of(site)));
    }

    /** Returns the sites in the order of their ids. */
    public Map<String, Site> all() {
        Map<String, Site> sites = new TreeMap<>();
        current.forEach((id, version) -> sites.put(id, version.site()));
        return sites;
    }

    public Site get(String id) {
        return version(id).site();
    }

    public Optional<Site> find(String id) {
        return Optional.ofNullable(current.get(id)).map(Version::site);
    }

    Version version(String id) {
        Version version = current.get(id);
        if (version == null) {
            throw notFound(id);
        }
        return version;
    }

    public static ResponseStatusException notFound(String id) {
        return new ResponseStatusException(
                HttpStatus.NOT_FOUND,
                "there is no site \"" + id + "\": GET /api/v1/sites lists them, and PUT makes one");
    }

    /** Makes or replaces a site, whatever was there. */
    public void put(String id, Site site) {
        put(id, site, HttpHeaders.EMPTY);
    }

    synchronized Change put(String id, Site site, HttpHeaders conditions) {
        Version before = current.get(Ids.check("the site's id", id));
        check(id, before, conditions);
        if (before == null && current.size() >= limits.sites()) {
            throw InputException.overLimit("the server has its limit of " + limits.sites()
                    + " sites: delete one, or raise coilfix.limits.sites");
        }
        Version after = Version.of(site);
        if (before == null || !before.etag().equals(after.etag())) {
            table.save(id, SiteWriter.stored(site));
            announce(id, after);
        }
        return new Change(before == null ? null : before.site(), after);
    }

    private void announce(String id, Version version) {
        events.publishEvent(new SiteChanged(id, version.site()));
        current.put(id, version);
    }

    /** Says whether a site has exactly some content. */
    public boolean is(String id, Site content) {
        return version(id).etag().equals(Version.of(content).etag());
    }

    /**
     * Changes a site from one content to another, and keeps both as versions. A change that is already made is not made
     * again, so a request can be retried.
     *
     * @return false if the site has neither content, and is left as it is
     */
    public synchronized boolean replace(
            String id, Site expected, Site next, SiteHistory.Cause cause, String calibration) {
        if (!is(id, expected)) {
            return is(id, next);
        }
        putAndKeep(id, next, cause, calibration);
        return true;
    }

    synchronized Version restore(String id, int number, HttpHeaders conditions) {
        check(id, version(id), conditions);
        putAndKeep(id, history.find(id, number), SiteHistory.Cause.RESTORED, null);
        return version(id);
    }

    private void putAndKeep(String id, Site next, SiteHistory.Cause cause, @Nullable String calibration) {
        Version before = version(id), after = Version.of(next);
        if (!before.etag().equals(after.etag())) {
            history.change(id, before.site(), next, cause, calibration);
            announce(id, after);
        }
    }

    public void setTip(String id, String agent, Tip tip) {
        edit(id, site -> site.withTip(agent, tip), HttpHeaders.EMPTY);
    }

    synchronized Change edit(String id, UnaryOperator<Site> edit, HttpHeaders conditions) {
        return put(id, edit.apply(get(id)), conditions);
    }

    synchronized void delete(String id, HttpHeaders conditions) {
        check(id, version(id), conditions);
        table.delete(id);
        current.remove(id);
        events.publishEvent(new SiteChanged(id, null));
    }

    private static void check(String id, @Nullable Version version, HttpHeaders conditions) {
        List<String> ifMatch = conditions.getOrEmpty(HttpHeaders.IF_MATCH);
        if (!ifMatch.isEmpty() && !matches(version, ifMatch)) {
            String state = version == null ? "does not exist" : "has changed, and its ETag is now " + version.etag();
            throw new ResponseStatusException(
                    HttpStatus.PRECONDITION_FAILED,
                    "If-Match is " + String.join(", ", ifMatch) + ", but site \"" + id + "\" " + state
                            + ": GET it again and redo the change");
        }
        if (matches(version, conditions.getOrEmpty(HttpHeaders.IF_NONE_MATCH))) {
            throw new ResponseStatusException(
                    HttpStatus.PRECONDITION_FAILED,
                    "If-None-Match forbids replacing site \"" + id + "\", which exists");
        }
    }

    private static boolean matches(@Nullable Version version, List<String> headers) {
        // Weak tags count, since a proxy that compresses a response weakens its tag.
        return version != null
                && headers.stream()
                        .flatMap(header -> ETag.parse(header).stream())
                        .anyMatch(tag -> tag.isWildcard() || tag.compare(ETag.create(version.etag()), false));
    }

    /** Returns a number that none of a site's frames has reached. */
    public long framesReserved(String id) {
        return table.framesReserved(id);
    }

    /** Durably notes that a site's frames may have numbers up to an end. */
    public void reserveFrames(String id, long end) {
        table.reserveFrames(id, end);
    }

    /** Returns the stage for outputs that carry only one. */
    public Stage bestStage(String id) {
        return find(id).filter(Site::tracking).isPresent() ? Stage.TRACKED : Stage.REFINED;
    }
}
