package dev.coilfix.server.cluster.state;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.format.pose.AgentPosition;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.zone.ZoneMembership;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** How a new host combines the zone membership in the database with the events that it has read from Kafka. */
class SiteSnapshotZonesTest {
    private static ZoneEvent event(String agent, String zone, boolean entered) {
        return new ZoneEvent(zone, null, entered, new AgentPosition("lab", agent, 1, Instant.EPOCH, Vector3.ZERO));
    }

    @Test
    void anExitThatIsKnownOnlyFromARecapStillOverridesTheDatabase() {
        ZoneMembership stored = new ZoneMembership();
        stored.apply(event("idle", "bench", true));
        stored.apply(event("cart", "bench", true));
        SiteSnapshot ofHost = new SiteSnapshot(), replayed = new SiteSnapshot();
        ofHost.put(event("cart", "bench", false));
        replayed.putExitRecap(ofHost.toExitRecap().orElseThrow());

        List<String> agents = new ArrayList<>();
        replayed.mergeZones(stored)
                .forEachEntry(entry -> agents.add(entry.where().agent()));

        assertThat(agents).containsExactly("idle");
    }

    @Test
    void theTopicDecidesWhereItHasAnEventAndTheDatabaseElsewhere() {
        ZoneMembership stored = new ZoneMembership();
        stored.apply(event("idle", "bench", true));
        stored.apply(event("cart", "bench", true));
        stored.apply(event("cart", "hall", true));
        stored.apply(event("back", "hall", true));
        SiteSnapshot snapshot = new SiteSnapshot();
        snapshot.put(event("back", "hall", false));
        snapshot.put(event("back", "hall", true));
        snapshot.put(event("cart", "bench", false));
        snapshot.put(event("cart", "door", true));

        List<String> merged = new ArrayList<>();
        snapshot.copy()
                .mergeZones(stored)
                .forEachEntry(entry -> merged.add(entry.where().agent() + " " + entry.zone()));

        assertThat(merged).containsExactlyInAnyOrder("idle bench", "cart hall", "cart door", "back hall");
    }
}
