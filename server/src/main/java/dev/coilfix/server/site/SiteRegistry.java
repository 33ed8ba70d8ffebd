package dev.coilfix.server.site;

import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ToolTipOffset;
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
 * Holds all sites, and is the only way to change one. Reads come from memory. Writes run one at a time, block until
 * they are durable, and publish a {@link SiteChangedEvent}. In a cluster other nodes write to the database too, and
 * {@link #refresh()} loads their changes.
 */
@Service
public class SiteRegistry {
    private final LimitSettings limits;
    private final SiteRepository repository;
    private final SiteVersionRepository versions;
    private final TransactionTemplate transaction;
    private final ApplicationEventPublisher events;
    private final Map<String, StoredSite> current = new ConcurrentHashMap<>();

    /** A site as it is currently stored, with the ETag of its content and its revision in the database. */
    record StoredSite(Site site, String etag, SiteRepository.RevisionStamp stamp) {
        StoredSite(Site site, SiteRepository.RevisionStamp stamp) {
            this(site, etagOf(site), stamp);
        }
    }

    private static String etagOf(Site site) {
        return "\"" + DigestUtils.md5DigestAsHex(Json.toBytes(SiteWriter.write(site))) + "\"";
    }

    /** The site that a write replaced, or null if it created the site, and the site that it stored. */
    record WriteResult(@Nullable Site before, StoredSite after) {}

    SiteRegistry(
            SiteRepository repository,
            SiteVersionRepository versions,
            ApplicationEventPublisher events,
            LimitSettings limits,
            TransactionTemplate transaction) {
        this.transaction = transaction;
        this.limits = limits;
        this.versions = versions;
        this.repository = repository;
        this.events = events;
        for (String id : repository.stamps().keySet()) {
            repository.load(id).ifPresent(row -> current.put(id, new StoredSite(row.site(), row.stamp())));
        }
    }

    /** Returns the sites in the order of their ids. */
    public Map<String, Site> all() {
        Map<String, Site> sites = new TreeMap<>();
        current.forEach((id, stored) -> sites.put(id, stored.site()));
        return sites;
    }

    public Site get(String id) {
        return stored(id).site();
    }

    public Optional<Site> find(String id) {
        return Optional.ofNullable(current.get(id)).map(StoredSite::site);
    }

    StoredSite stored(String id) {
        StoredSite stored = current.get(id);
        if (stored == null) {
            throw notFound(id);
        }
        return stored;
    }

    public static RefusalException notFound(String id) {
        return new RefusalException(
                RefusalException.Reason.NO_SUCH_SITE,
                "there is no site \"" + id + "\": GET /api/v1/sites lists them, and PUT makes one");
    }

    /** Creates or replaces a site, without preconditions. */
    public void put(String id, Site site) {
        put(id, site, HttpHeaders.EMPTY);
    }

    WriteResult put(String id, Site site, HttpHeaders conditions) {
        return writeWithRetry(
                IdFormat.check("the site's id", id),
                () -> store(id, find(id).map(site::replacing).orElse(site), conditions));
    }

    /** Reloads a site and applies a change to it. It retries if another node changes the site at the same time. */
    private synchronized <T> T writeWithRetry(String id, Supplier<T> change) {
        while (true) {
            refresh(id);
            try {
                return change.get();
            } catch (OptimisticLockingFailureException conflict) {
                // Retry. Each conflict means that another node's write succeeded, so the cluster always makes progress.
            }
        }
    }

    private WriteResult store(String id, Site site, HttpHeaders conditions) {
        StoredSite before = current.get(id);
        checkPreconditions(id, before, conditions);
        if (before == null && current.size() >= limits.sites()) {
            throw InputException.overLimit("the server has reached its limit of " + limits.sites()
                    + " sites: delete one, or raise coilfix.limits.sites");
        }
        if (before == null) {
            publishChange(id, new StoredSite(site, repository.insert(id, site)));
        } else if (!hasContent(id, site)) {
            publishChange(id, new StoredSite(site, repository.update(id, before.stamp(), site)));
        }
        return new WriteResult(before == null ? null : before.site(), stored(id));
    }

    /** Loads all changes that other nodes have made. */
    public void refresh() {
        Map<String, SiteRepository.RevisionStamp> stored = repository.stamps();
        Stream.concat(stored.keySet().stream(), current.keySet().stream())
                .filter(id -> !Objects.equals(stored.get(id), stampOf(id)))
                .distinct()
                .toList()
                .forEach(this::reload);
    }

    /** Loads any change that another node has made to one site. */
    public void refresh(String id) {
        if (!repository.hasStamp(id, stampOf(id))) {
            reload(id);
        }
    }

    private SiteRepository.@Nullable RevisionStamp stampOf(String id) {
        StoredSite stored = current.get(id);
        return stored == null ? null : stored.stamp();
    }

    private synchronized void reload(String id) {
        SiteRepository.RevisionStamp known = stampOf(id);
        Optional<SiteRepository.Row> stored = repository.load(id);
        if (known != null
                && stored.filter(row -> row.stamp().incarnation() == known.incarnation())
                        .isEmpty()) {
            publishDeletion(id);
        }
        stored.filter(row -> !row.stamp().equals(known))
                .ifPresent(row -> publishChange(id, new StoredSite(row.site(), row.stamp())));
    }

    /** Returns the number that distinguishes a site from any deleted site that had the same id. */
    public OptionalLong incarnationOf(String id) {
        SiteRepository.RevisionStamp stamp = stampOf(id);
        return stamp == null ? OptionalLong.empty() : OptionalLong.of(stamp.incarnation());
    }

    /** Runs a step under the registry's lock, so that no site changes and no change event is published meanwhile. */
    public synchronized void runWithChangesBlocked(Runnable step) {
        step.run();
    }

    private void publishDeletion(String id) {
        current.remove(id);
        events.publishEvent(new SiteChangedEvent(id, null, 0));
    }

    private void publishChange(String id, StoredSite stored) {
        try {
            events.publishEvent(
                    new SiteChangedEvent(id, stored.site(), stored.stamp().incarnation()));
        } finally {
            current.put(id, stored);
        }
    }

    /** Says whether a site's current content equals the given content. */
    public boolean hasContent(String id, Site content) {
        return stored(id).etag().equals(etagOf(content));
    }

    /**
     * Replaces a site's content if it is the expected one, and saves both contents as versions. If the site already has
     * the new content, it succeeds without a change, so a request can be retried.
     *
     * @return false if the site has neither content, in which case it is not changed
     */
    public boolean replace(String id, Site expected, Site next, SiteVersionRepository.Cause cause, String calibration) {
        return writeWithRetry(id, () -> {
            if (!hasContent(id, expected)) {
                return hasContent(id, next);
            }
            storeAsVersion(id, next, cause, calibration);
            return true;
        });
    }

    StoredSite restore(String id, int number, HttpHeaders conditions) {
        return writeWithRetry(id, () -> {
            checkPreconditions(id, stored(id), conditions);
            storeAsVersion(id, versions.find(id, number), SiteVersionRepository.Cause.RESTORED, null);
            return stored(id);
        });
    }

    private void storeAsVersion(String id, Site next, SiteVersionRepository.Cause cause, @Nullable String calibration) {
        if (!hasContent(id, next)) {
            publishChange(
                    id,
                    new StoredSite(next, versions.updateSiteAndAddVersion(id, stored(id), next, cause, calibration)));
        }
    }

    public void setTip(String id, String agent, ToolTipOffset tip) {
        edit(id, site -> site.withTip(agent, tip), HttpHeaders.EMPTY);
    }

    WriteResult edit(String id, UnaryOperator<Site> edit, HttpHeaders conditions) {
        return writeWithRetry(id, () -> store(id, edit.apply(get(id)), conditions));
    }

    void delete(String id, HttpHeaders conditions) {
        writeWithRetry(id, () -> {
            StoredSite last = stored(id);
            checkPreconditions(id, last, conditions);
            transaction.executeWithoutResult(status -> {
                repository.delete(id, last.stamp());
                events.publishEvent(new SiteDeletingEvent(id));
            });
            publishDeletion(id);
            return last;
        });
    }

    private static void checkPreconditions(String id, @Nullable StoredSite stored, HttpHeaders conditions) {
        List<String> ifMatch = conditions.getOrEmpty(HttpHeaders.IF_MATCH);
        if (!ifMatch.isEmpty() && !matches(stored, ifMatch)) {
            String state = stored == null ? "does not exist" : "has changed, and its ETag is now " + stored.etag();
            throw new ResponseStatusException(
                    HttpStatus.PRECONDITION_FAILED,
                    "If-Match is " + String.join(", ", ifMatch) + ", but site \"" + id + "\" " + state
                            + ": GET it again and redo the change");
        }
        if (matches(stored, conditions.getOrEmpty(HttpHeaders.IF_NONE_MATCH))) {
            throw new ResponseStatusException(
                    HttpStatus.PRECONDITION_FAILED,
                    "If-None-Match forbids replacing site \"" + id + "\", which exists");
        }
    }

    private static boolean matches(@Nullable StoredSite stored, List<String> headers) {
        // Weak tags count, since a proxy that compresses a response weakens its tag.
        return stored != null
                && headers.stream()
                        .flatMap(header -> ETag.parse(header).stream())
                        .anyMatch(tag -> tag.isWildcard() || tag.compare(ETag.create(stored.etag()), false));
    }

    /** Returns the end of a site's reserved frame numbers. Every frame so far has had a lower number. */
    public long reservedFrameNumbers(String id) {
        return repository.framesReserved(id);
    }

    /** Reserves a site's frame numbers up to {@code end} in the database, so that none is reused after a restart. */
    public void reserveFrameNumbers(String id, long end) {
        repository.reserveFrames(id, end);
    }

    /** Returns the last stage that a site publishes, for outputs that send only one stage. */
    public PoseStage finalStageOf(String id) {
        return find(id).filter(Site::tracking).isPresent() ? PoseStage.TRACKED : PoseStage.REFINED;
    }
}
