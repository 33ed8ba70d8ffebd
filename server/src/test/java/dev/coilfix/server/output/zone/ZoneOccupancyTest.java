package dev.coilfix.server.output.zone;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.pose.AgentPosition;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Crossings between frames, and the limits on events and memberships, with made-up positions and a made-up clock. */
class ZoneOccupancyTest {
    private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

    private final List<ZoneEvent> events = new ArrayList<>();
    private long nanos;
    private final ZoneEventRateLimiter limiter = new ZoneEventRateLimiter(() -> nanos);

    /** A zone between two values of x. */
    private record Slab(String id, double from, double to) {}

    private static Site siteWith(Stream<Slab> slabs) {
        ObjectNode document = Samples.site();
        ArrayNode zones = document.putArray("zones");
        slabs.forEach(slab -> {
            ObjectNode box = zones.addObject().put("id", slab.id).putObject("box");
            box.putObject("min").put("x", slab.from).put("y", -1).put("z", -1);
            box.putObject("max").put("x", slab.to).put("y", 1).put("z", 1);
        });
        return SiteReader.read(document.toString().getBytes(UTF_8));
    }

    private static Stream<Slab> overlapping(int count) {
        return IntStream.range(0, count).mapToObj(i -> new Slab("z" + i, 0, 1));
    }

    private ZoneOccupancy occupancyOf(Stream<Slab> slabs, BooleanSupplier rateLimiter) {
        ZoneOccupancy occupancy = new ZoneOccupancy(new ZoneMembership(), events::add, rateLimiter);
        occupancy.reconfigure(siteWith(slabs));
        return occupancy;
    }

    private ZoneOccupancy gate() {
        return occupancyOf(Stream.of(new Slab("gate", 0.72, 0.78)), () -> true);
    }

    private static PathPoint point(String agent, long ms, double x, double errorM) {
        return new PathPoint(
                new AgentPosition("lab", agent, ms, START.plusMillis(ms), new Vector3(x, 0, 0)), errorM, null);
    }

    private List<String> eventNames() {
        return events.stream()
                .map(event -> (event.entered() ? "enter " : "exit ") + event.zone())
                .toList();
    }

    /** Checks that the events alternate, and that the listed agents are those that the events leave in each zone. */
    private Set<String> assertEventsAgreeWithList(ZoneOccupancy occupancy) {
        Set<String> inside = new HashSet<>(), listed = new HashSet<>();
        List<ZoneEvent> repeated = events.stream()
                .filter(event -> {
                    String key = event.where().agent() + " " + event.zone();
                    return !(event.entered() ? inside.add(key) : inside.remove(key));
                })
                .toList();
        for (JsonNode zone : occupancy.toJson().get("zones")) {
            zone.get("agents")
                    .forEach(agent ->
                            listed.add(agent.asString() + " " + zone.get("id").asString()));
        }
        assertThat(repeated).isEmpty();
        assertThat(listed).isEqualTo(inside);
        return inside;
    }

    @Test
    void theEventsOfAStepThroughAGateAreInterpolatedInOrder() {
        ZoneOccupancy occupancy = occupancyOf(
                Stream.of(new Slab("after", 0.8, 2), new Slab("gate", 0.72, 0.78), new Slab("before", 0, 0.7)),
                () -> true);
        occupancy.move(point("g0", 0, 0.65, 0));
        events.clear();
        occupancy.move(point("g0", 200, 0.85, 0));

        assertThat(eventNames()).containsExactly("exit before", "enter gate", "exit gate", "enter after");
        assertThat(events).zipSatisfy(List.of(0.705, 0.725, 0.785, 0.805), (event, x) -> {
            assertThat(event.where().position().x()).isCloseTo(x, within(1e-4));
            assertThat(Duration.between(START, event.where().time()).toNanos() / 1e9)
                    .isCloseTo(x - 0.65, within(1e-4));
            assertThat(event.where().frame()).isEqualTo(200);
        });
    }

    @Test
    void anEventThatThePoseShowsHasThePosesTimeAndPosition() {
        ZoneOccupancy occupancy = gate();
        PathPoint inside = point("g0", 100, 0.75, 0);
        occupancy.move(point("g0", 0, 0.65, 0));
        occupancy.move(inside);

        assertThat(events).containsExactly(new ZoneEvent("gate", null, true, inside.where()));
    }

    @Test
    void framesThatArriveTogetherCanCrossAZoneWithAShortStep() {
        ZoneOccupancy occupancy = gate();
        occupancy.move(point("g0", 0, 0.7, 0));
        occupancy.move(point("g0", 0, 0.8, 0));

        assertThat(eventNames()).containsExactly("enter gate", "exit gate");
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "a long gap, 2000, 0",
        "a jump, 50, 0",
        "a jump at the same time, 0, 0",
        "an earlier time, -100, 0",
        "an uncertain pose, 100, 0.08"
    })
    void noCrossingIsInventedAndTheNextOneIsFound(String why, long ms, double errorM) {
        ZoneOccupancy occupancy = gate();
        occupancy.move(point("g0", 0, 0.55, errorM));
        occupancy.move(point("g0", ms, 0.85, 0));
        assertThat(events).isEmpty();

        occupancy.move(point("g0", ms + 100, 0.65, 0));
        assertThat(eventNames()).containsExactly("enter gate", "exit gate");
    }

    @ParameterizedTest
    @CsvSource({"30, 2", "60, 0"})
    void theTipOfAToolThatTurnsFarIsNotFollowed(double yawDeg, int count) {
        ZoneOccupancy occupancy = gate();
        occupancy.move(new PathPoint(point("g0", 0, 0.65, 0).where(), 0, Rotation.IDENTITY));
        occupancy.move(new PathPoint(point("g0", 100, 0.85, 0).where(), 0, Rotation.fromEulerDegrees(yawDeg, 0, 0)));

        assertThat(events).hasSize(count);
    }

    @ParameterizedTest
    @CsvSource({"0.72, 0.002", "0.71, 0.005", "0.75, 0.03", "0.70, 0.03"})
    void anAgentThatRestsAtAGateDoesNotChatter(double x, double errorM) {
        ZoneOccupancy occupancy = gate();
        Random random = new Random(1);
        for (int frame = 0; frame < 3000; frame++) {
            occupancy.move(point("g0", 100L * frame, x + errorM / Math.sqrt(3) * random.nextGaussian(), errorM));
        }

        assertThat(events).hasSizeLessThanOrEqualTo(1);
    }

    @Test
    void aBurstOfEventsIsSpreadOutAndLeavesOtherSitesTheirs() {
        ZoneOccupancy busy = occupancyOf(overlapping(100), limiter.forNewSite());
        IntStream.range(0, 80).forEach(agent -> busy.move(point("g" + agent, 0, 0.5, 0)));
        assertThat(assertEventsAgreeWithList(busy)).hasSize(5000);
        assertThat(busy.toJson().get("pendingEvents").asInt()).isEqualTo(3000);
        assertThat(limiter.forNewSite().getAsBoolean()).isTrue();

        busy.move(point("g79", 5000, 2, 0));
        nanos += Duration.ofSeconds(2).toNanos();
        limiter.setOutputsBacklogged(true);
        busy.publishPendingEvents();
        assertThat(events).hasSize(5200);
        limiter.setOutputsBacklogged(false);
        busy.publishPendingEvents();

        assertThat(assertEventsAgreeWithList(busy)).hasSize(7900);
        assertThat(busy.skippedEvents()).isEqualTo(200);
        assertThat(busy.toJson().propertyNames()).containsExactly("zones");
    }

    @Test
    void aFullSiteSaysSoAndStillLetsEachAgentEnterSomeZones() {
        ZoneOccupancy occupancy = occupancyOf(overlapping(1000), () -> true);
        IntStream.range(0, 51).forEach(agent -> occupancy.move(point("g" + agent, 0, 0.5, 0)));
        assertThat(events).hasSize(50_010);
        assertThat(occupancy.toJson().at("/warnings/0").asString()).contains("990", "limit of 50000");

        occupancy.forgetAgent("g0");
        occupancy.publishPendingEvents();

        assertThat(assertEventsAgreeWithList(occupancy)).hasSize(50_000).contains("g50 z999");
        assertThat(occupancy.pendingEvents()).isZero();
    }

    @Test
    void restoredAgentsThatStaySilentMakeRoomForNewOnes() {
        ZoneMembership restored = new ZoneMembership();
        restored.apply(new ZoneEvent("z0", null, true, point("gone", 0, 0.5, 0).where()));
        ZoneOccupancy occupancy = new ZoneOccupancy(restored, events::add, () -> true);
        occupancy.reconfigure(siteWith(overlapping(1)));
        IntStream.range(0, 1999).forEach(agent -> occupancy.move(point("g" + agent, 0, 2, 0)));
        assertThat(events).isEmpty();

        occupancy.move(point("last", 0, 2, 0));
        assertThat(eventNames()).containsExactly("exit z0");
    }

    @Test
    void eventsAlternateThroughRandomMovesEditsRestartsAndRefusals() {
        Random random = new Random(1);
        List<Site> sites = Stream.generate(() -> siteWith(IntStream.range(0, 6)
                        .filter(i -> random.nextInt(4) > 0)
                        .mapToObj(i -> new Slab("z" + i, random.nextDouble(0, 0.5), random.nextDouble(0.5, 1)))))
                .limit(5)
                .toList();
        ZoneMembership published = new ZoneMembership();
        ZoneOccupancy occupancy = null;
        Site site = sites.get(0);
        for (int step = 0; step < 5000; step++) {
            String agent = "g" + random.nextInt(5);
            int action = step == 0 ? 0 : random.nextInt(30);
            if (action == 0) {
                occupancy = new ZoneOccupancy(
                        published.copy(),
                        event -> {
                            events.add(event);
                            published.apply(event);
                        },
                        () -> nanos > 0 || random.nextInt(3) > 0);
            }
            switch (action) {
                case 0, 1 -> {
                    site = sites.get(random.nextInt(sites.size()));
                    occupancy.reconfigure(site);
                }
                case 2 -> occupancy.forgetAgent(agent);
                case 3, 4 -> occupancy.publishPendingEvents();
                default -> occupancy.move(point(agent, 100L * step, random.nextDouble(-0.2, 1.2), 0.001));
            }
        }
        nanos = 1;
        for (int agent = 0; agent < 5; agent++) {
            occupancy.move(point("g" + agent, 1_000_000, 0.5, 0));
        }
        occupancy.publishPendingEvents();

        assertThat(events).hasSizeGreaterThan(1000);
        assertThat(assertEventsAgreeWithList(occupancy))
                .hasSize(5 * site.zones().size());
        assertThat(occupancy.pendingEvents()).isZero();
    }
}
