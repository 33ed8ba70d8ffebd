package dev.coilfix.hardware.emulator;

import static java.util.Objects.requireNonNull;

import dev.coilfix.hardware.emulator.audio.AudioStreamEmulator;
import dev.coilfix.hardware.emulator.outlet.Emulator;
import dev.coilfix.hardware.emulator.outlet.LoopbackOutlet;
import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.emulator.outlet.PseudoTerminalOutlet;
import dev.coilfix.hardware.gateway.GatewayPlan;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.AnalyserPlan;
import dev.coilfix.hardware.scan.Correction;
import dev.coilfix.hardware.scan.MultiportPlan;
import dev.coilfix.hardware.scan.SwitchedPlan;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.hardware.vna.SweepSettings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;
import org.jspecify.annotations.Nullable;

/**
 * A running emulation of a whole device in a {@link Room}: an instrument and its switches, each on its own port, and
 * the {@link Plan} with which a driver reads them.
 */
public final class Emulation implements AutoCloseable {
    /**
     * The maximum number of three-axis agents, and of three-axis anchors, that an emulated analyser is wired to. With
     * more, a switched frame would take too long. Nodes with fewer subcoils count for less, so twelve single coils fit
     * on a side.
     */
    public static final int MOST_NODES_A_SIDE = EmulatedSwitchWiring.MAX_SUBCOILS_PER_SIDE / 3;

    private final Ports ports;
    private final List<Outlet> outlets = new ArrayList<>();
    private @Nullable Plan plan;
    private @Nullable SwitchedFixture relays;
    private FrontPanelState frontPanel = () -> true;

    /** Creates the outlet on which each emulator is served. */
    public interface Ports {
        /**
         * Returns an outlet that is not yet plugged in.
         *
         * @param index 0 for the instrument, and from 1 for its switches
         * @param baud the default baud rate, or nothing if the real device uses TCP
         */
        Outlet outletFor(Emulator emulator, int index, OptionalInt baud);
    }

    /** Plugs in a device's emulators, and returns the plan that reads them. */
    private interface DeviceAssembler {
        Plan build(Emulation emulation) throws IOException;
    }

    private Emulation(Ports ports) {
        this.ports = ports;
    }

    private static Emulation start(Ports ports, DeviceAssembler assembly) throws IOException {
        Emulation emulation = new Emulation(ports);
        try {
            emulation.plan = assembly.build(emulation);
            return emulation;
        } catch (IOException e) {
            emulation.close();
            throw e;
        }
    }

    public static Emulation ofGateway(Room room, Ports ports) throws IOException {
        return start(
                ports,
                emulation -> new GatewayPlan(
                        emulation.plugIn(new GatewayEmulator(room), OptionalInt.of(GatewayPlan.USUAL_BAUD)),
                        Map.of(),
                        Set.of()));
    }

    /** Starts an emulated audio interface that streams raw PCM. The room's anchors transmit, and its agents receive. */
    public static Emulation ofAudio(Room room, Ports ports) throws IOException {
        AudioStreamEmulator emulator = AudioStreamEmulator.in(room);
        return start(ports, emulation -> emulator.planAt(emulation.plugIn(emulator, OptionalInt.empty())));
    }

    /**
     * Starts an emulated analyser that measures from the room's first agents to its first anchors, with {@link
     * AnalyserCircuitSettings#IDEAL} coils. If the switch kind is null, each subcoil has its own port.
     */
    public static Emulation ofAnalyser(
            AnalyserKind kind, @Nullable SwitchKind switchKind, Set<Quirk> quirks, Room room, Ports ports)
            throws IOException {
        return ofAnalyser(kind, switchKind, quirks, room, AnalyserCircuitSettings.IDEAL, ports);
    }

    /**
     * Starts an emulated analyser with given coils, leakage and noise.
     *
     * @throws IllegalArgumentException if the room's coils cannot be tuned as the bench asks
     */
    public static Emulation ofAnalyser(
            AnalyserKind kind,
            @Nullable SwitchKind switchKind,
            Set<Quirk> quirks,
            Room room,
            AnalyserCircuitSettings bench,
            Ports ports)
            throws IOException {
        int limit = EmulatedSwitchWiring.MAX_SUBCOILS_PER_SIDE;
        List<SubcoilId> agents =
                SubcoilId.ofFirstNodes(room.network(), room.agents().keySet(), limit);
        List<SubcoilId> anchors =
                SubcoilId.ofFirstNodes(room.network(), room.network().anchors().keySet(), limit);
        EmulatedS21Circuit circuit = new EmulatedS21Circuit(
                room, bench, Stream.concat(agents.stream(), anchors.stream()).toList());
        return start(ports, emulation -> {
            if (switchKind != null) {
                return emulation.switched(
                        kind, switchKind, quirks, circuit, EmulatedSwitchWiring.of(switchKind, agents, anchors));
            }
            SimulatedMultiportFixture fixture = new SimulatedMultiportFixture(circuit, agents, anchors);
            return new MultiportPlan(emulation.analyser(kind, fixture, quirks), fixture.wiring(), Correction.NONE);
        });
    }

    private Plan switched(
            AnalyserKind kind,
            SwitchKind switchKind,
            Set<Quirk> quirks,
            EmulatedS21Circuit circuit,
            EmulatedSwitchWiring cabling)
            throws IOException {
        SwitchedFixture fixture = new SwitchedFixture(circuit, cabling);
        relays = fixture;
        AnalyserPlan analyser = analyser(kind, fixture, quirks);
        OptionalInt baud =
                switchKind.tcpPort().isPresent() ? OptionalInt.empty() : OptionalInt.of(switchKind.usualBaud);
        List<SwitchedPlan.Board> boards = new ArrayList<>();
        while (boards.size() < cabling.boards()) {
            boards.add(new SwitchedPlan.Board(
                    switchKind, plugIn(SwitchEmulators.of(switchKind, fixture, boards.size()), baud)));
        }
        return new SwitchedPlan(
                analyser,
                boards,
                cabling.wiring(),
                SwitchedPlan.USUAL_SETTLING,
                new Correction(true, null, cabling.through(), Complex.ONE),
                true);
    }

    private AnalyserPlan analyser(AnalyserKind kind, Fixture fixture, Set<Quirk> quirks) throws IOException {
        Emulator emulator = switch (kind) {
            case NANOVNA, NANOVNA_H, NANOVNA_H4 -> new NanoVnaEmulator(kind, fixture, quirks);
            case NANOVNA_V2, LITEVNA -> new NanoVnaV2Emulator(kind == AnalyserKind.LITEVNA, fixture, quirks);
            case LIBREVNA -> new LibreVnaEmulator(fixture, quirks);
            case KEYSIGHT, ROHDE_SCHWARZ -> new BenchAnalyserEmulator(kind == AnalyserKind.KEYSIGHT, fixture);
        };
        frontPanel = (FrontPanelState) emulator;
        OptionalInt baud = kind.tcpPort().isPresent() ? OptionalInt.empty() : OptionalInt.of(AnalyserKind.USUAL_BAUD);
        return new AnalyserPlan(kind, plugIn(emulator, baud), SweepSettings.USUAL);
    }

    private Endpoint plugIn(Emulator emulator, OptionalInt baud) throws IOException {
        Outlet outlet = ports.outletFor(emulator, outlets.size(), baud);
        outlet.plugIn();
        outlets.add(outlet);
        return outlet.endpoint();
    }

    /**
     * Returns a factory that serves serial devices on pseudo-terminals linked from a folder, and network devices on
     * free TCP ports. On a system without pseudo-terminals it uses TCP for all.
     */
    public static Ports portsIn(Path folder) {
        return (emulator, index, baud) -> baud.isPresent() && PseudoTerminalOutlet.isAvailable()
                ? new PseudoTerminalOutlet(
                        emulator, folder.resolve(index == 0 ? "instrument" : "switch" + index), baud.getAsInt())
                : new LoopbackOutlet(emulator, 0);
    }

    public Plan plan() {
        return requireNonNull(plan);
    }

    /** Returns the instrument's outlet, and then those of its switches. */
    public List<Outlet> outlets() {
        return List.copyOf(outlets);
    }

    public Optional<SwitchedFixture> relays() {
        return Optional.ofNullable(relays);
    }

    /** Returns whether the analyser is under front-panel control, sweeping continuously with its user's settings. */
    public boolean hasItsScreen() {
        return frontPanel.isUnderLocalControl();
    }

    @Override
    public void close() {
        outlets.forEach(Outlet::unplug);
    }
}
