package dev.coilfix.server.output.mqtt;

import com.hivemq.client.mqtt.datatypes.MqttQos;
import dev.coilfix.server.output.mqtt.MqttConnection.BrokerException;
import dev.coilfix.server.output.mqtt.MqttHealth.Subject;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Clears the retained statuses that belong to no current agent, such as those of an earlier run or a deleted site.
 *
 * <p>A broker lists its retained messages in answer to a subscription, but cuts the list short without notice when its
 * queue for the client is full. So the sweeper subscribes at QoS 0, which waits in that queue only while the network is
 * busy, and lists again until a list has nothing to clear. Current statuses could fill a list and hide stale ones, so
 * after a long list of all sites, each site is listed alone.
 */
final class StaleStatusSweeper {
    private static final String ALL_SITES = "+";
    private static final String CONSEQUENCE = "statuses that an earlier run left behind cannot be found and cleared";

    /** MQTT does not mark the end of a list, so it is taken to have ended after this long without a message. */
    private static final Duration QUIET_TIME = Duration.ofMillis(250);

    private static final Duration MAX_ECHO_DELAY = Duration.ofSeconds(5);

    /** A shorter list fits in a socket's buffer, so it is complete. */
    private static final int LONG_LIST = 100;

    private static final int MAX_SITES_TO_LIST = 10_000;

    private final MqttTopics topics;
    private final MqttOutbox outbox;
    private final SiteRegistry sites;
    private final Predicate<String> isOwnSite;
    private final MqttHealth health;
    private final MqttSubscription subscription;

    /** In a cluster, this includes other nodes' sites, which are listed if this node takes them over. */
    private final Set<String> sitesToList = ConcurrentHashMap.newKeySet();

    private volatile @Nullable Listing listing;
    private volatile boolean hasReceived;
    private @Nullable Long firstSentAt;

    /** One answer of the broker. The network thread counts its messages. */
    private static final class Listing {
        final String site;
        final long expected;
        final AtomicInteger listed = new AtomicInteger();
        volatile long lastMessageAt = System.nanoTime();

        /** A checksum of this list's stale topics, which is 0 if there are none. */
        final AtomicInteger stale = new AtomicInteger();

        /** The checksum of the previous list with the same filter. */
        final int staleBefore;

        Listing(String site, long expected, int staleBefore) {
            this.site = site;
            this.expected = expected;
            this.staleBefore = staleBefore;
        }
    }

    /** {@code isOwnSite} says whether the outbox knows all of a site's current agents. */
    StaleStatusSweeper(
            MqttTopics topics, MqttOutbox outbox, SiteRegistry sites, Predicate<String> isOwnSite, MqttHealth health) {
        this.topics = topics;
        this.outbox = outbox;
        this.sites = sites;
        this.isOwnSite = isOwnSite;
        this.health = health;
        subscription = new MqttSubscription(
                filterOf(ALL_SITES), MqttQos.AT_MOST_ONCE, health, Subject.READING_STATUSES, CONSEQUENCE);
    }

    private String filterOf(String site) {
        return topics.status(site, "+");
    }

    void resetAfterConnect() {
        subscription.reset();
        listing = null;
        hasReceived = false;
        firstSentAt = null;
        health.clear(Subject.LISTING_STATUSES);
    }

    /** Takes a status from the broker, on the network thread. */
    void onStatus(IncomingMqttMessage status) {
        hasReceived = true;
        String site = topics.siteOf(status.topic());
        boolean isOwn = isOwnSite.test(site);
        if (!isOwn && sitesToList.size() < MAX_SITES_TO_LIST) {
            sitesToList.add(site);
        }
        if (status.retained()) {
            boolean isStale = isOwn && outbox.clearIfUnknown(status.topic());
            Listing current = listing;
            if (current != null) {
                current.lastMessageAt = System.nanoTime();
                current.listed.incrementAndGet();
                if (isStale) {
                    current.stale.addAndGet(status.topic().hashCode());
                }
            }
        }
    }

    /** Notes that the broker has accepted a status, which the subscription should bring back. */
    void onStatusSent() {
        if (firstSentAt == null) {
            firstSentAt = System.nanoTime();
        }
    }

    /**
     * Takes the sweep's next step, if one is due. It never waits for a list, so that poses flow meanwhile.
     *
     * @param drainedAt all that was in the outbox at this time has been published
     */
    void advance(MqttConnection connection, long drainedAt) throws BrokerException {
        Listing current = listing;
        if (!subscription.isGranted()) {
            listAllSites(connection, 0);
            return;
        }
        checkEcho();
        if (current == null) {
            Optional<String> next = sitesToList.stream().filter(isOwnSite).findFirst();
            if (outbox.takeOverflow()) {
                listAllSites(connection, 0);
            } else if (next.isPresent()) {
                listSite(connection, next.get(), 0);
            }
        } else if (drainedAt - current.lastMessageAt > QUIET_TIME.toNanos()) {
            finish(connection, current);
        }
    }

    private void listAllSites(MqttConnection connection, int staleBefore) throws BrokerException {
        if (subscription.isGranted()) {
            subscription.reset();
        }
        Listing next = new Listing(ALL_SITES, 0, staleBefore);
        listing = next;
        if (subscription.subscribeIfDue(connection)) {
            next.lastMessageAt = System.nanoTime();
            firstSentAt = firstSentAt == null ? null : System.nanoTime();
        }
    }

    private void listSite(MqttConnection connection, String site, int staleBefore) throws BrokerException {
        Listing next = new Listing(site, outbox.countSentStatuses(site), staleBefore);
        listing = next;
        sitesToList.remove(site);
        // A refusal leaves the list empty, and the sweep moves on.
        connection.subscribe(filterOf(site), MqttQos.AT_MOST_ONCE);
        next.lastMessageAt = System.nanoTime();
    }

    private void finish(MqttConnection connection, Listing ended) throws BrokerException {
        int listed = ended.listed.get(), stale = ended.stale.get();
        // The same stale topics again mean that the broker does not let them be cleared, so repeating would not help.
        boolean repeat = stale != 0 && stale != ended.staleBefore;
        listing = null;
        if (ended.site.equals(ALL_SITES)) {
            if (repeat) {
                listAllSites(connection, stale);
            } else if (listed >= LONG_LIST) {
                sitesToList.addAll(sites.all().keySet());
            }
        } else if (repeat) {
            listSite(connection, ended.site, stale);
        } else {
            connection.unsubscribe(filterOf(ended.site));
            if (listed >= LONG_LIST && listed < ended.expected) {
                health.report(
                        Subject.LISTING_STATUSES,
                        "the broker listed only " + listed + " of the " + ended.expected + " statuses of site "
                                + ended.site + ", so stale ones may be left: raise its limit of queued messages");
            }
        }
    }

    /** Mosquitto's ACL file grants every subscription, and then withholds what the account may not read. */
    private void checkEcho() {
        if (hasReceived) {
            health.clear(Subject.READING_STATUSES);
        } else if (firstSentAt != null && System.nanoTime() - firstSentAt > MAX_ECHO_DELAY.toNanos()) {
            health.report(
                    Subject.READING_STATUSES,
                    "the broker granted the subscription to " + filterOf(ALL_SITES)
                            + " but sends none of the server's own statuses back, as if the account may not read or"
                            + " write them, so " + CONSEQUENCE);
        }
    }
}
