package dev.coilfix.server.ingest.device;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.estimation.FisherInformation;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.emulator.outlet.PseudoTerminalOutlet;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.EmulatedTestDevice;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.ConfigurableApplicationContext;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** One server with every kind of instrument and switch, each an emulator on a real port, and each with its own site. */
@Timeout(120)
class DevicesApiTest {
    private static final Map<String, EmulatedTestDevice> DEVICES = new LinkedHashMap<>();

    /** The stream of each kind of device. All are opened at the start, so that the waits for slow scans overlap. */
    private static final Map<String, EventStream> STREAMS = new LinkedHashMap<>();

    private static final List<String> SINGLE_COIL_DEVICES =
            List.of("single-gateway", "single-switched", "single-multiport");

    private static ConfigurableApplicationContext server;
    private static ApiClient api;
    private static Outlet garbageSender;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        for (String id : List.of("gateway", "missing", "unplugged", "siteless", "picky", "babbling")) {
            DEVICES.put(id, EmulatedTestDevice.start(id, null, null, folder));
        }
        for (AnalyserKind kind : AnalyserKind.values()) {
            DEVICES.put(
                    kind.toString(),
                    EmulatedTestDevice.start(
                            kind.toString(), kind, kind.mayHaveManyPorts() ? null : SwitchKind.NUMATO, folder));
        }
        for (SwitchKind board : List.of(SwitchKind.LCUS, SwitchKind.MINI_CIRCUITS)) {
            DEVICES.put(
                    board.toString(),
                    EmulatedTestDevice.start(board.toString(), AnalyserKind.NANOVNA_H, board, folder));
        }
        startSingleCoilDevice("single-gateway", null, null, folder);
        startSingleCoilDevice("single-switched", AnalyserKind.NANOVNA_H, SwitchKind.NUMATO, folder);
        startSingleCoilDevice("single-multiport", AnalyserKind.KEYSIGHT, null, folder);
        startSingleCoilDevice("miswired", null, null, folder);
        Network.Builder faint = Network.builder(500e3, 1e-5, Coil.ideal(1, 0.005, 1))
                .bounds(Samples.ROOM.bounds().orElseThrow());
        Samples.ROOM.anchors().forEach(faint::anchor);
        DEVICES.put(
                "faint",
                EmulatedTestDevice.start("faint", AnalyserKind.KEYSIGHT, null, new Room(faint.build(), 1, 1), folder));
        DEVICES.get("missing").emulation().close();
        DEVICES.get("unplugged").emulation().close();
        // This device's port answers every byte with a packet that fails its CRC.
        DEVICES.get("babbling").emulation().close();
        garbageSender = new PseudoTerminalOutlet(
                (in, out) -> {
                    while (in.read() >= 0) {
                        out.write(new byte[] {7, 0});
                    }
                },
                folder.resolve("babbling/instrument"),
                9600);
        garbageSender.plugIn();
        server = CoilfixServer.start(
                Map.of("server.port", "0", "spring.datasource.url", "jdbc:sqlite::memory:"),
                EmulatedTestDevice.config(DEVICES.values(), "max-rate-hz: 5", folder));
        api = new ApiClient(CoilfixServer.address(server));
        DEVICES.keySet().stream()
                .filter(id -> !id.equals("siteless"))
                .forEach(id -> api.put(
                        "/api/v1/sites/" + id,
                        SINGLE_COIL_DEVICES.contains(id) ? Samples.read(Samples.SINGLE_COILS_FILE) : Samples.site()));
        kinds().forEach(id -> STREAMS.put(id, api.stream("/api/v1/sites/" + id + "/poses/stream")));
    }

    private static void startSingleCoilDevice(String id, AnalyserKind kind, SwitchKind board, Path folder)
            throws IOException {
        DEVICES.put(
                id,
                EmulatedTestDevice.start(id, kind, board, new Room(Samples.SINGLE_COILS, 1, id.hashCode()), folder));
    }

    @AfterAll
    static void stop() {
        Optional.ofNullable(server).ifPresent(ConfigurableApplicationContext::close);
        DEVICES.values().forEach(device -> device.emulation().close());
        Optional.ofNullable(garbageSender).ifPresent(Outlet::unplug);
        assertThat(Thread.getAllStackTraces().keySet())
                .noneMatch(thread -> thread.getName().matches("(device|emulator)-.*"));
    }

    private static JsonNode device(String id) {
        return api.get("/api/v1/devices")
                .json()
                .get("devices")
                .valueStream()
                .filter(device -> device.get("id").asString().equals(id))
                .findAny()
                .orElseThrow();
    }

    private static void awaitState(String id, String state, int seconds) {
        await().atMost(Duration.ofSeconds(seconds))
                .pollDelay(Duration.ZERO)
                .until(
                        () -> device(id),
                        device -> device.get("state").asString().equals(state));
    }

    static Stream<String> kinds() {
        return Stream.concat(
                Stream.of("gateway", "lcus", "mini-circuits"),
                Arrays.stream(AnalyserKind.values()).map(String::valueOf));
    }

    @ParameterizedTest
    @MethodSource("kinds")
    void posesOnTheStreamAreWithinFourBoundsOfTheTruth(String id) throws IOException {
        Map<String, Pose> truth = DEVICES.get(id).room().agents();
        FisherInformation information =
                new FisherInformation(Samples.ROOM, truth, new Simulator(Samples.ROOM, 0).blankLinks(truth));
        try (EventStream stream = STREAMS.get(id)) {
            // A slow scanner's agent counts as lost until its frame rate is known.
            Stream.generate(stream::next)
                    .filter(event ->
                            event.name().isEmpty() && !event.text("status").equals("lost"))
                    .limit(2L * truth.size())
                    .forEach(pose -> {
                        Pose where = truth.get(pose.text("agent"));
                        assertThat(pose.text("status")).isEqualTo("ok");
                        assertThat(Samples.distance(
                                        pose.data(),
                                        Json.object().set("position", GeometryJson.write(where.position()))))
                                .isLessThan(4 * information.positionErrorBoundM(pose.text("agent")));
                    });
        }
        JsonNode device = device(id);
        assertThat(device.get("state").asString()).isEqualTo("polling");
        assertThat(device.get("instrument").asString()).isNotBlank();
    }

    @ParameterizedTest
    @FieldSource("SINGLE_COIL_DEVICES")
    void aSingleCoilAgentIsLocatedFromSingleCoilAnchors(String id) {
        Map<String, Pose> truth = DEVICES.get(id).room().agents();
        double bound = new FisherInformation(
                        Samples.SINGLE_COILS, truth, new Simulator(Samples.SINGLE_COILS, 0).blankLinks(truth))
                .positionErrorBoundM("g0");

        JsonNode pose = await().atMost(Duration.ofSeconds(60))
                .until(
                        () -> api.get("/api/v1/sites/" + id + "/poses").json().at("/poses/0"),
                        latest -> latest.path("stage").asString("").equals("refined")
                                && latest.get("status").asString().equals("ok"));

        // An infinite bound would accept any position.
        assertThat(bound).isLessThan(0.01);
        assertThat(Samples.position(pose).minus(truth.get("g0").position()).norm())
                .isLessThan(4 * bound);
        assertThat(pose.get("links").asInt()).isEqualTo(8);
        assertThat(api.metric("coilfix_device_dropped_entries_total{device=\"" + id + "\",site=\"" + id + "\"}"))
                .isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"gateway", "keysight", "nanovna-h", "librevna"})
    void eachLinkAndSubcoilHasItsSignalToNoiseRatio(String id) {
        JsonNode signal = await().atMost(Duration.ofSeconds(60))
                .pollDelay(Duration.ZERO)
                .until(() -> device(id).path("signal"), JsonNode::isObject);

        assertThat(signal.get("onlyNoise").asBoolean()).isFalse();
        assertThat(signal.get("links"))
                .isNotEmpty()
                .hasSize(signal.get("linkCount").asInt());
        for (JsonNode link : signal.get("links")) {
            Block truth = DEVICES.get(id)
                    .room()
                    .channel(link.get("tx").asString(), link.get("rx").asString(), 500e3);
            // A window of three frames knows the noise to 0.6 dB, and lossy cables add 2 dB.
            double sigma = link.get("noiseSigma").asDouble(),
                    db = link.get("snrDb").asDouble();
            assertThat(20 * Math.log10(sigma / Samples.ROOM.noiseSigma())).isCloseTo(0, within(5.0));
            assertThat(db).isCloseTo(20 * Math.log10(truth.norm() / 3 / sigma), within(1.0));
            assertThat(link.get("txSnrDb").propertyNames()).containsExactly("x", "y", "z");
            assertThat(link.at("/rxSnrDb/z").asDouble()).isCloseTo(db, within(9.0));
        }
    }

    @Test
    void aDeviceThatReadsOnlyNoiseSaysSoInTheApiAndInHealth() {
        JsonNode device = await().atMost(Duration.ofSeconds(60))
                .pollDelay(Duration.ZERO)
                .until(() -> device("faint"), json -> json.has("signal"));

        assertThat(device.at("/signal/onlyNoise").asBoolean()).isTrue();
        assertThat(device.at("/warnings/0").asString()).contains("nothing but noise", "bare coils");
        assertThat(api.get("/actuator/health").json().at("/components/devices/details/faint/signal/warning"))
                .isEqualTo(device.at("/warnings/0"));
        assertThat(device.get("warnings")).hasSize(1);
        assertThat(api.get("/api/v1/sites/faint/diagnosis")
                        .json()
                        .get("description")
                        .asString())
                .contains("device reads nothing but noise");
    }

    @Test
    void aDeviceThatReadsOtherSubcoilsThanTheSiteHasIsReported() {
        ObjectNode site = Samples.read(Samples.SINGLE_COILS_FILE);
        site.withObjectProperty("coil").put("axes", "x");
        api.put("/api/v1/sites/miswired", site);

        await().until(() ->
                device("miswired").path("lastError").asString("").contains("correct the site or the wiring"));
    }

    @Test
    void theOpenApiDocumentListsEveryFieldOfADevice() {
        JsonNode documented = api.get("/v3/api-docs").json().at("/components/schemas/Device/properties");

        kinds().forEach(id -> {
            awaitState(id, "polling", 60);
            assertThat(documented.propertyNames()).containsAll(device(id).propertyNames());
        });
    }

    @Test
    void aMissingDeviceShowsInTheApiInHealthAndInMetrics() {
        awaitState("missing", "retrying", 10);

        assertThat(device("missing").get("lastError").asString()).contains("no such port: plug the device in");
        JsonNode health = api.get("/actuator/health").json();
        assertThat(health.get("status").asString()).isEqualTo("UP");
        assertThat(health.at("/components/devices/status").asString()).isEqualTo("DEGRADED");
        assertThat(health.at("/components/devices/details/missing/lastError").asString())
                .contains("no such port");
        assertThat(api.metric("coilfix_device_state{device=\"missing\",site=\"missing\",state=\"retrying\"}"))
                .isEqualTo(1);
    }

    @Test
    void anUnpluggedDeviceDelaysNoOtherAndReconnects() throws IOException {
        String labels = "{device=\"unplugged\",site=\"unplugged\"";
        Outlet cable = DEVICES.get("unplugged").emulation().outlets().get(0);
        for (int round = 0; round < 2; round++) {
            cable.unplug();
            awaitState("unplugged", "retrying", 10);
            long others = device("gateway").get("frames").asLong();
            await().until(() -> device("gateway").get("frames").asLong() > others + 2);
            cable.plugIn();
            awaitState("unplugged", "polling", 5);
        }

        await().until(() -> device("unplugged").get("rateHz").asDouble() > 0);
        assertThat(api.metric("coilfix_device_reconnects_total" + labels + "}"))
                .isPositive()
                .isEqualTo(device("unplugged").get("reconnects").asDouble());
        assertThat(api.metric("coilfix_device_rate_hertz" + labels + "}")).isPositive();
        assertThat(api.metric("coilfix_device_crc_errors_total" + labels + "}")).isZero();
        assertThat(api.metric("coilfix_device_last_error_time_seconds" + labels + "}"))
                .isGreaterThan(1e9);
    }

    @Test
    void garbageAndSilenceAreCountedWhileTheOthersGoOn() {
        await().until(() -> device("babbling").get("timeouts").asInt() > 0);
        assertThat(device("babbling").get("crcErrors").asInt()).isPositive();
        assertThat(device("babbling").get("frames").asInt()).isZero();
        for (String count : List.of("crc_errors", "timeouts")) {
            assertThat(api.metric("coilfix_device_" + count + "_total{device=\"babbling\",site=\"babbling\"}"))
                    .isPositive();
        }
        awaitState("gateway", "polling", 10);
    }

    @Test
    void aDeviceWaitsForItsSiteAndFollowsItsFrequency() throws IOException {
        String site = "/api/v1/sites/siteless";
        awaitState("siteless", "waiting", 10);
        assertThat(device("siteless").get("reason").asString()).contains("siteless does not exist");
        api.put(site, Samples.site());
        awaitState("siteless", "polling", 10);

        api.put(site, Samples.site().put("frequencyHz", 900e3));
        long frames = device("siteless").get("frames").asLong();
        await().until(() -> device("siteless").get("frames").asLong() > frames + 2);
        assertThat(api.get(site + "/poses").poses())
                .hasSize(10)
                .allMatch(pose -> pose.get("status").asString().equals("ok"));

        api.send("DELETE", site, "");
        awaitState("siteless", "waiting", 10);
    }

    @Test
    void onlyTheLinksOfNodesThatTheSiteRefusesAreDropped() {
        ObjectNode picky = Samples.site().put("unknownAgents", "refuse");
        picky.putArray("agents").addObject().put("id", "g0");
        api.put("/api/v1/sites/picky", picky);

        await().until(() -> device("picky").path("lastError").asString("").contains("which the site does not list"));
        await().until(() -> api.get("/api/v1/sites/picky/poses").poses().stream()
                .anyMatch(pose -> pose.get("agent").asString().equals("g0")
                        && pose.get("links").asInt() == 4));
    }
}
