package dev.coilfix.server.site;

import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ToolTip;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.platform.web.LimitSettings;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.http.ETag;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Service;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.DigestUtils;
import org.springframework.web.server.ResponseStatusException;

/**
 * All sites. Reads come from memory; writes take turns and block until they are durable. In a cluster other nodes write
 * too, and a refresh brings their changes in.
 */
@Service
public class SiteRegistry {
    private final LimitSettings limits;
    private final SiteTable table;
    private final SiteVersionTable history;
    private final TransactionTemplate transaction;
    private final ApplicationEventPublisher events;
    private final Map<String, Version> current = new ConcurrentHashMap<>();

    /** A stored site, and the entity tag of its content. */
    record Version(Site site, String etag, SiteTable.Stamp stamp) {
        Version(Site site, SiteTable.Stamp stamp) {
            this(site, etagOf(site), stamp);
        }
    }

    private static String etagOf(Site site) {
        return "\"" + DigestUtils.md5DigestAsHex(Json.toBytes(SiteWriter.write(site))) + "\"";
    }

    /** What a write replaced, if anything, and what it stored. */
    record Change(@Nullable Site before, Version after) {}

    SiteRegistry(
            SiteTable table,
            SiteVersionTable history,
            ApplicationEventPublisher events,
            LimitSettings limits,
            TransactionTemplate transaction) {
        this.transaction = transaction;
        this.limits = limits;
        this.history = history;
        this.table = table;
        this.events = events;
        for (String id : table.stamps().keySet()) {
            table.load(id).ifPresent(row -> current.put(id, new Version(row.site(), row.stamp())));
        }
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

    public static RefusalException notFound(String id) {
        return new RefusalException(
                RefusalException.Reason.NO_SUCH_SITE,
                "there is no site \"" + id + "\": GET /api/v1/sites lists them, and PUT makes one");
    }

    /** Makes or replaces a site, whatever was there. */
    public void put(String id, Site site) {
        put(id, site, HttpHeaders.EMPTY);
    }

    Change put(String id, Site site, HttpHeaders conditions) {
        return write(IdFormat.check("the site's id", id), () -> store(id, site, conditions));
    }

    /** Makes a change to the site as it is stored, and makes it again if another node has come between. */
    private synchronized <T> T write(String id, Supplier<T> change) {
        while (true) {
            refresh(id);
            try {
                return change.get();
            } catch (OptimisticLockingFailureException overtaken) {
                // The other node's change has succeeded, so the cluster as a whole gets on.
            }
        }
    }

    private Change store(String id, Site site, HttpHeaders conditions) {
        Version before = current.get(id);
        check(id, before, conditions);
        if (before == null && current.size() >= limits.sites()) {
            throw InputException.overLimit("the server has its limit of " + limits.sites()
                    + " sites: delete one, or raise coilfix.limits.sites");
        }
        if (before == null) {
            announce(id, new Version(site, table.insert(id, site)));
        } else if (!hasContent(id, site)) {
            announce(id, new Version(site, table.update(id, before.stamp(), site)));
        }
        return new Change(before == null ? null : before.site(), version(id));
    }

    /** Brings in every change that other nodes have made. */
    public void refresh() {
        Map<String, SiteTable.Stamp> stored = table.stamps();
        Stream.concat(stored.keySet().stream(), current.keySet().stream())
                .filter(id -> !Objects.equals(stored.get(id), stampOf(id)))
                .distinct()
                .toList()
                .forEach(this::reload);
    }

    /** Brings in any change that another node has made to one site. */
    public void refresh(String id) {
        if (!table.has(id, stampOf(id))) {
            reload(id);
        }
    }

    private SiteTable.@Nullable Stamp stampOf(String id) {
        Version version = current.get(id);
        return version == null ? null : version.stamp();
    }

    private synchronized void reload(String id) {
        SiteTable.Stamp known = stampOf(id);
        Optional<SiteTable.Row> stored = table.load(id);
        if (known != null
                && stored.filter(row -> row.stamp().incarnation() == known.incarnation())
                        .isEmpty()) {
            announceDeletion(id);
        }
        stored.filter(row -> !row.stamp().equals(known))
                .ifPresent(row -> announce(id, new Version(row.site(), row.stamp())));
    }

    /** Returns the number that tells a site from any earlier one with its id. */
    public OptionalLong incarnationOf(String id) {
        SiteTable.Stamp stamp = stampOf(id);
        return stamp == null ? OptionalLong.empty() : OptionalLong.of(stamp.incarnation());
    }

    /** Runs a step while no change is being announced. */
    public synchronized void runWithChangesBlocked(Runnable step) {
        step.run();
    }

    private void announceDeletion(String id) {
        current.remove(id);
        events.publishEvent(new SiteChangedEvent(id, null, 0));
    }

    private void announce(String id, Version version) {
        try {
            events.publishEvent(
                    new SiteChangedEvent(id, version.site(), version.stamp().incarnation()));
        } finally {
            current.put(id, version);
        }
    }

    /** Says whether a site has exactly some content. */
    public boolean hasContent(String id, Site content) {
        return version(id).etag().equals(etagOf(content));
    }

    /**
     * Changes a site from one content to another, and keeps both as versions. A change that is already made is not made
     * again, so a request can be retried.
     *
     * @return false if the site has neither content, and is left as it is
     */
    public boolean replace(String id, Site expected, Site next, SiteVersionTable.Cause cause, String calibration) {
        return write(id, () -> {
            if (!hasContent(id, expected)) {
                return hasContent(id, next);
            }
            putAndKeep(id, next, cause, calibration);
            return true;
        });
    }

    Version restore(String id, int number, HttpHeaders conditions) {
        return write(id, () -> {
            check(id, version(id), conditions);
            putAndKeep(id, history.find(id, number), SiteVersionTable.Cause.RESTORED, null);
            return version(id);
        });
    }

    private void putAndKeep(String id, Site next, SiteVersionTable.Cause cause, @Nullable String calibration) {
        if (!hasContent(id, next)) {
            announce(id, new Version(next, history.change(id, version(id), next, cause, calibration)));
        }
    }

    public void setTip(String id, String agent, ToolTip tip) {
        edit(id, site -> site.withTip(agent, tip), HttpHeaders.EMPTY);
    }

    Change edit(String id, UnaryOperator<Site> edit, HttpHeaders conditions) {
        return write(id, () -> store(id, edit.apply(get(id)), conditions));
    }

    void delete(String id, HttpHeaders conditions) {
        write(id, () -> {
            Version last = version(id);
            check(id, last, conditions);
            transaction.executeWithoutResult(status -> {
                table.delete(id, last.stamp());
                events.publishEvent(new SiteDeletingEvent(id));
            });
            announceDeletion(id);
            return last;
        });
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
    public long reservedFrameNumbers(String id) {
        return table.framesReserved(id);
    }

    /** Durably notes that a site's frames may have numbers up to an end. */
    public void reserveFrameNumbers(String id, long end) {
        table.reserveFrames(id, end);
    }

    /** Returns the stage for outputs that carry only one. */
    public PoseStage finalStageOf(String id) {
        return find(id).filter(Site::tracking).isPresent() ? PoseStage.TRACKED : PoseStage.REFINED;
    }
}
