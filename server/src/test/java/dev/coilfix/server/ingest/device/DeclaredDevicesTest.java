package dev.coilfix.server.ingest.device;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Correction;
import dev.coilfix.hardware.scan.Ends;
import dev.coilfix.hardware.scan.MultiportPlan;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.SwitchedPlan;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.transport.UsbEndpoint;
import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.format.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Reading device declarations from a config file, and the messages for mistakes in them. */
class DeclaredDevicesTest {
    private static final String SWITCHED = """
            coilfix:
              devices:
                - id: bench
                  site: lab
                  kind: nanovna
                  usb: 0483:5740
                  serial-number: 0400
                  switches:
                    - {kind: numato, path: /dev/relays}
                  wiring:
                    transmit: {g0: [0, 1, 2]}
                    receive: {a0: [3+9, 4+9, 5+9], 007: [3+8, 4+8, 5+8]}
                  through: {contacts: 6+7, loss-db: 20}
            """;

    private static final String ANALYSER_START = "coilfix.devices:\n- {id: a, site: s, kind: keysight, host: vna, ";

    @TempDir
    Path folder;

    private Plan plan(String yaml) {
        return DeclaredDevices.read(yaml.getBytes(UTF_8), folder, false)
                .all()
                .get(0)
                .settings()
                .plan();
    }

    @Test
    void textThatLooksLikeANumberStaysAsItWasTyped() {
        SwitchedPlan plan = (SwitchedPlan) plan(SWITCHED);
        assertThat(plan.endpoint()).isEqualTo(new UsbEndpoint("0483:5740", "0400", 115_200));
        assertThat(plan.wiring().receive().get("007").get(1))
                .isEqualTo(Route.of(0, 4).and(Route.of(0, 8)));
        assertThat(plan.correction())
                .isEqualTo(new Correction(true, null, Route.of(0, 6).and(Route.of(0, 7)), Complex.ofCartesian(10, 0)));
    }

    @Test
    void theExampleFileDeclaresEveryKind() throws IOException {
        List<DeviceDeclaration> devices = DeclaredDevices.read(
                        Files.readAllBytes(Path.of("../examples/devices.yaml")), folder, false)
                .all();
        assertThat(devices)
                .extracting(DeviceDeclaration::kind)
                .containsExactlyInAnyOrder("gateway", "nanovna", "nanovna-v2", "librevna", "keysight", "rohde-schwarz");
        assertThat(devices.stream()
                        .flatMap(device -> device.settings().plan() instanceof SwitchedPlan plan
                                ? plan.boards().stream()
                                : Stream.empty()))
                .extracting(SwitchedPlan.Board::kind)
                .contains(SwitchKind.values());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            serial-number | serial-numbr | line 7: coilfix.devices[0].serial-numbr is not a known field: did you mean "serial-number"
            kind: nanovna | kind: nano | must be one of gateway, nanovna
            usb: 0483:5740 | port: /dev/ttyACM0 | needs exactly one of path
            usb: 0483:5740 | path: /dev/x | serial-number goes only with usb
            0483:5740 | 483:5740 | a vendor and a product in hex
            serial-number: 0400 | power-dbm: 0 | power-dbm is not a known field
            serial-number: 0400 | averaging: 1 | between 2 and 101
            [0, 1, 2] | [0, 1] | a list of three
            [0, 1, 2] | 0 | or name its subcoils as in {z: 4}
            [0, 1, 2] | {} | or name its subcoils as in {z: 4}
            [0, 1, 2] | {w: 0} | g0.w is not a known field
            [0, 1, 2] | {x: 1, z: 1} | give each subcoil a contact of its own
            [0, 1, 2] | [0, 1, 1] | give each subcoil a contact of its own
            [0, 1, 2] | [0, 1, 9] | is also closed to read
            [0, 1, 2] | [0, 1, 32] | the contacts of a numato switch are 0 to 31
            kind: numato | kind: lcus | the contacts of a lcus switch are 1 to 8
            [0, 1, 2] | [0, 1, x.2] | a contact, or several joined by +
            6+7 | 2+7 | would also connect g0's z coil
            6+7 | 9 | would join the analyser's two ports
            {g0: [0, 1, 2]} | {} | has no link
            path: /dev/relays | host: 'relays:23' | with any port under the key port
            path: /dev/relays | host: relays | needs the field "port"
            loss-db: 20 | loss: 20 | did you mean "loss-db"
            serial-number: 0400 | isolation-file: none.json | cannot be read
            coilfix: | other: | no list named devices under coilfix
            """)
    void mistakesAreRefusedWithTheirLine(String right, String wrong, String words) {
        assertThatThrownBy(() -> plan(SWITCHED.replace(right, wrong)))
                .isInstanceOf(InputException.class)
                .hasMessageContaining(words);
    }

    @Test
    void namedSubcoilsAreReadInAnyOrderAndWrittenBack() {
        SwitchedPlan plan = (SwitchedPlan)
                plan(SWITCHED.replace("[0, 1, 2]", "{z: 0, y: 2}").replace("[3+9, 4+9, 5+9]", "{x: 3+9}"));

        assertThat(plan.wiring().transmitConnections())
                .containsExactly(
                        new Wiring.Connection<>("g0", 1, Route.of(0, 2)),
                        new Wiring.Connection<>("g0", 2, Route.of(0, 0)));
        assertThat(plan.wiring().receiveAxes()).isEqualTo(Map.of("a0", "x"));
        assertThat(((SwitchedPlan) plan(DeviceConfigWriter.file("bench", "lab", plan))).wiring())
                .isEqualTo(plan.wiring());
    }

    @ParameterizedTest
    @CsvSource({
        "'', true, true",
        "isolation: loaded, true, true",
        "isolation: open, true, false",
        "isolation: none, false, false"
    })
    void onlyALoadedIsolationAllowsForTheCoils(String setting, boolean measures, boolean allowsForLoad) {
        SwitchedPlan plan = (SwitchedPlan) plan(SWITCHED + setting.indent(6));

        assertThat(plan.correction().measuresIsolation()).isEqualTo(measures);
        assertThat(plan.correction().allowsForLoad()).isEqualTo(allowsForLoad);
    }

    @Test
    void anIsolationFileNeedsExactlyTheWiredEntries() throws IOException {
        String column = "[[null, null, null], [null, null, null], [null, null, 2e-4]]";
        Files.writeString(
                folder.resolve("leak.json"),
                "{\"frequencyHz\": 5e5, \"links\": [{\"tx\": \"g0\", \"rx\": \"a0\", \"re\": %s, \"im\": %s}]}"
                        .formatted(column, column));
        String device =
                ANALYSER_START + "isolation-file: leak.json, wiring: {transmit: {g0: {z: 1}}, receive: {a0: {z: 2}}}}";

        assertThat(((MultiportPlan) plan(device))
                        .correction()
                        .leakage()
                        .byLink()
                        .get(new Ends("g0", "a0"))
                        .get(2, 2))
                .isEqualTo(Complex.ofCartesian(2e-4, 2e-4));
        assertThatThrownBy(() -> plan(device.replace("{z: 2}", "{z: 2, x: 3}")))
                .hasMessageContaining("lacks an entry of the link from g0 to a0");
    }

    @Test
    void twoSubcoilsCannotShareAPort() {
        assertThatThrownBy(
                        () -> plan(ANALYSER_START + "wiring: {transmit: {g0: [1, 2, 3]}, receive: {a0: [3, 4, 5]}}}"))
                .hasMessageContaining("port 3, which already has g0's z coil");
    }

    @Test
    void aTransmitterAndAReceiverCannotShareASelector() {

        assertThatThrownBy(
                        () -> plan(
                                ANALYSER_START
                                        + "switches: [{kind: mini-circuits, host: sw}], wiring: {transmit: {g0: [A1, A2, A3]}, receive: {a0: [B1, B2, A4]}}}"))
                .hasMessageContaining("the same selector");
    }

    @Test
    void twoDevicesCannotShareAnIdOrAnEndpoint() {

        String gateway = "\n- {id: a, site: s, kind: gateway, path: ";
        assertThatThrownBy(() -> plan("coilfix.devices:" + gateway + "p}" + gateway + "q}"))
                .hasMessageContaining("like another device's");
        assertThatThrownBy(() -> plan("coilfix.devices:" + gateway + "p}" + gateway + "p}"))
                .hasMessageContaining("an earlier entry already uses");
    }

    @Test
    void devicesInTheWrongPlaceStopTheServerFromStarting() throws IOException {
        Map<String, String> settings = Map.of("server.port", "0", "spring.datasource.url", "jdbc:sqlite::memory:");
        Path properties = Files.writeString(folder.resolve("a.properties"), "coilfix.devices[0].id=a");
        Path unprefixed = Files.writeString(folder.resolve("a.yaml"), "devices: [{id: a}]");
        assertThatThrownBy(() -> CoilfixServer.start(settings, properties))
                .hasMessageContaining("only in a .yaml file");
        assertThatThrownBy(() -> CoilfixServer.start(settings, unprefixed)).hasMessageContaining("under coilfix");
        Path mistyped = Files.writeString(folder.resolve("b.yaml"), "coilfix:\n  devcies: [{id: a}]");
        assertThatThrownBy(() -> CoilfixServer.start(settings, mistyped)).hasMessageContaining("no list named devices");
    }
}
