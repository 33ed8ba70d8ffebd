package dev.coilfix.server.output.zone;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.pipeline.PipelineRegistry;
import dev.coilfix.server.platform.database.HistoryDatabase;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.simple.JdbcClient;
import tools.jackson.databind.node.ObjectNode;

/** What a site's zones remember when the site is closed and started again from the database. */
@Tag("storage")
class ZoneRestartTest {
    private final ApiClient api = TestServer.API;
    private final ConfigurableApplicationContext context = TestServer.CONTEXT;
    private final ObjectNode document = Samples.site().set("zones", Samples.parse("""
            [{"id": "left", "box": {"min": {"x": 0, "y": 0, "z": 0}, "max": {"x": 0.75, "y": 2, "z": 2}}}]"""));
    private final String site = api.newSite(document), id = ApiClient.idOf(site);
    private int frames;

    private void moveTo(double x) {
        api.post(site + "/measurements?wait=refined", Samples.frameOf(Pose.at(x, 0.4, 0.5), frames++))
                .poses();
    }

    private void restart(Runnable whileStopped) {
        context.getBean(PipelineRegistry.class).handOver(id);
        context.getBean(ZoneMembershipOutput.class).flush();
        whileStopped.run();
        SiteRegistry sites = context.getBean(SiteRegistry.class);
        context.publishEvent(
                new SiteChangedEvent(id, sites.get(id), sites.incarnationOf(id).orElseThrow()));
    }

    private void restart() {
        restart(() -> {});
    }

    private List<String> events() {
        return api.get(site + "/zone-events").json().findValuesAsString("event");
    }

    private String agentsInZone() {
        return api.get(site + "/zones").json().at("/zones/0/agents").toString();
    }

    private void deleteStoredEvents() {
        assertThat(events()).isNotEmpty();
        context.getBean(HistoryDatabase.class).jdbc().update("DELETE FROM history_event WHERE site = ?", id);
    }

    @Test
    void eventsAlternateAcrossRestarts() {
        moveTo(0.5);
        restart();
        assertThat(agentsInZone()).isEqualTo("[\"g0\"]");
        moveTo(0.5);
        restart();
        moveTo(1);
        restart();
        assertThat(agentsInZone()).isEqualTo("[]");
        moveTo(0.5);

        assertThat(events()).containsExactly("enter", "exit", "enter");
    }

    @Test
    void historyGetsTheEntryThatAKillKeptFromIt() {
        moveTo(0.5);
        restart(() -> {
            deleteStoredEvents();
            assertThat(events()).isEmpty();
        });
        moveTo(1);

        assertThat(events()).containsExactly("enter", "exit");
    }

    @Test
    void membershipDoesNotDependOnHistory() {
        moveTo(0.5);
        restart(() -> {
            deleteStoredEvents();
            setRecentEvents("[]");
        });
        moveTo(1);

        assertThat(events()).containsExactly("exit");
    }

    private void setRecentEvents(String json) {
        context.getBean(JdbcClient.class)
                .sql("UPDATE zone_checkpoint SET recent_events = ? WHERE site = ?")
                .params(json, id)
                .update();
    }

    @Test
    void aSiteFromBeforeMembershipWasStoredTakesItFromHistoryOnce() {
        moveTo(0.5);
        moveTo(1);
        moveTo(0.5);
        restart(() -> {
            assertThat(events()).hasSize(3);
            setRecentEvents(null);
            context.getBean(JdbcClient.class)
                    .sql("DELETE FROM zone_membership WHERE site = ?")
                    .param(id)
                    .update();
        });
        restart(this::deleteStoredEvents);

        assertThat(agentsInZone()).isEqualTo("[\"g0\"]");
    }

    @Test
    void anAgentThatNeverComesBackExitsWhenItsZoneIsDeleted() {
        moveTo(0.5);
        restart();
        api.put(site, document.without("zones"));

        assertThat(events()).containsExactly("enter", "exit");
    }

    @Test
    void anAgentThatNeverComesBackExitsWhenItIsDeleted() {
        api.put(site + "/agents/g0", "{}");
        moveTo(0.5);
        restart();
        api.send("DELETE", site + "/agents/g0", "");

        assertThat(events()).containsExactly("enter", "exit");
        restart();
        assertThat(agentsInZone()).isEqualTo("[]");
    }

    @Test
    void aSiteThatIsDeletedAndMadeAgainStartsEmpty() {
        moveTo(0.5);
        restart();
        api.send("DELETE", site, "");
        api.put(site, document);
        restart();

        assertThat(agentsInZone()).isEqualTo("[]");
        moveTo(0.5);
        assertThat(events()).containsExactly("enter");
    }
}
