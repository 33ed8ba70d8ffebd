package dev.coilfix.hardware;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.hardware.emulator.Emulation;
import dev.coilfix.hardware.emulator.Quirk;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.outlet.PseudoTerminalOutlet;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * An emulated device with a poller and a fault injector on each port. It compares every polled link with the
 * simulator's true value, and {@link #close} fails the test if any was wrong.
 */
public final class EmulatedDeviceHarness implements AutoCloseable, Poller.Sink {
    static final Duration REPLY_TIMEOUT = Duration.ofMillis(400);
    private static final AtomicInteger NEXT_ID = new AtomicInteger();

    public final Room room;
    public final Emulation emulation;
    public final List<FaultInjector> faultInjectors = new ArrayList<>();
    public volatile List<TimedLink> lastFrame = List.of();
    public volatile OptionalDouble frequencyHz = OptionalDouble.of(500e3);
    public double maxRateHz = 20;
    public Poller poller;

    private final String id = "harness" + NEXT_ID.incrementAndGet();
    private final List<String> wrongLinks = new CopyOnWriteArrayList<>();

    /**
     * The analyser, switch and quirks to emulate. A null analyser means a gateway, and a null board means a multiport
     * analyser.
     */
    public record DeviceSetup(AnalyserKind analyser, SwitchKind board, Set<Quirk> quirks) {
        public static final DeviceSetup GATEWAY = of(null, null);

        public static DeviceSetup of(AnalyserKind analyser, SwitchKind board, Quirk... quirks) {
            return new DeviceSetup(analyser, board, Set.of(quirks));
        }

        @Override
        public String toString() {
            return analyser == null ? "gateway" : analyser + " " + (board == null ? "direct" : board) + " " + quirks;
        }
    }

    /** Uses one agent and the first anchors of the paper's room. */
    public EmulatedDeviceHarness(DeviceSetup setup, int anchors, Path folder) throws IOException {
        this(setup, room(anchors, 1), folder);
    }

    public EmulatedDeviceHarness(DeviceSetup setup, Room room, Path folder) throws IOException {
        assumeTrue(PseudoTerminalOutlet.isAvailable(), "this system has no pseudo-terminals");
        this.room = room;
        Emulation.Ports ports = (emulator, index, baud) -> {
            faultInjectors.add(new FaultInjector(emulator));
            return Emulation.portsIn(folder).outletFor(faultInjectors.get(index), index, baud);
        };
        emulation = setup.analyser == null
                ? Emulation.ofGateway(room, ports)
                : Emulation.ofAnalyser(setup.analyser, setup.board, setup.quirks, room, ports);
    }

    public static Room room(int anchors, int agents) {
        Network paper = PaperRoom.network(CoilModel.DIPOLE);
        Network.Builder network = Network.builder(paper.frequencyHz(), paper.noiseSigma(), paper.defaultCoil())
                .model(CoilModel.DIPOLE)
                .bounds(paper.bounds().orElseThrow());
        paper.anchors().entrySet().stream()
                .limit(anchors)
                .forEach(anchor -> network.anchor(anchor.getKey(), anchor.getValue()));
        return new Room(network.build(), agents, 3);
    }

    /** Returns a quiet room with one agent and one anchor for each further set of axes, in a ring around it. */
    public static Room room(String agentAxes, String... anchorAxes) {
        Network paper = PaperRoom.network(CoilModel.DIPOLE);
        Network.Builder network = Network.builder(
                        paper.frequencyHz(), 1e-7, paper.defaultCoil().withAxes(agentAxes))
                .model(CoilModel.DIPOLE)
                .bounds(paper.bounds().orElseThrow());
        for (int i = 0; i < anchorAxes.length; i++) {
            Vector3 position = new Vector3(0.75 + 0.7 * Math.cos(i), 0.75 + 0.7 * Math.sin(i), 0.1 * i);
            network.anchor(
                    "a" + i,
                    new Pose(position, Rotation.fromEulerDegrees(40 * i, 25 * i, 0)),
                    paper.defaultCoil().withAxes(anchorAxes[i]));
        }
        return new Room(network.build(), 1, 3);
    }

    public EmulatedDeviceHarness start() {
        return start(emulation.plan());
    }

    public EmulatedDeviceHarness start(Plan plan) {
        poller = new Poller(id, new Poller.Settings(plan, REPLY_TIMEOUT, maxRateHz), this);
        poller.start();
        return this;
    }

    @Override
    public OptionalDouble frequencyHz() {
        return frequencyHz;
    }

    @Override
    public void accept(List<TimedLink> links, Tally tally) {
        for (TimedLink timed : links) {
            double sigmas = errorInSigmas(timed.link());
            // Noise alone gives about 3 sigma, with a standard deviation of 0.5.
            if (!(sigmas < 7)) {
                wrongLinks.add(timed.link() + " is off by " + sigmas + " sigma");
            }
        }
        links.stream()
                .map(TimedLink::link)
                .filter(link -> !link.measured().minus(entriesOf(link)).isEmpty())
                .forEach(link -> wrongLinks.add(link + " has an entry of a subcoil that does not exist"));
        lastFrame = links;
    }

    /** Returns the entries between the subcoils that a link's nodes have. */
    public EntrySet entriesOf(Link link) {
        return EntrySet.of((row, column) -> room.network().coil(link.rx()).hasSubcoil(row)
                && room.network().coil(link.tx()).hasSubcoil(column));
    }

    public double errorInSigmas(Link link) {
        return Block.of(link)
                        .minus(room.channel(link.tx(), link.rx(), frequencyHz.orElse(0)))
                        .norm()
                / room.network().noiseSigma();
    }

    /** Connects and scans once, with no poller. */
    public List<TimedLink> scanOnce(Plan plan) throws IOException {
        try (Wires wires = new Wires(Duration.ofSeconds(5))) {
            return plan.connect(wires, frequencyHz.orElseThrow(), new Tally()).scan();
        }
    }

    public long count(Tally.Count count) {
        return poller.tally().get(count);
    }

    public String lastError() {
        return poller.tally().lastTrouble().map(Tally.Trouble::message).orElse("");
    }

    public void awaitFrames(int more, Duration limit) {
        long target = count(Tally.Count.FRAMES) + more;
        await().atMost(limit)
                .pollInterval(Duration.ofMillis(20))
                .untilAsserted(() ->
                        assertThat(count(Tally.Count.FRAMES)).as(lastError()).isGreaterThanOrEqualTo(target));
    }

    public void awaitFrames(int more) {
        awaitFrames(more, Duration.ofSeconds(60));
    }

    public void awaitError(String text) {
        await().atMost(Duration.ofSeconds(30))
                .pollInterval(Duration.ofMillis(20))
                .untilAsserted(() -> assertThat(lastError()).isNotEmpty().contains(text));
    }

    List<Thread> threads() {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().equals("device-" + id))
                .toList();
    }

    public void stop() {
        Poller.stopAll(poller == null ? List.of() : List.of(poller));
    }

    @Override
    public void close() {
        stop();
        emulation.close();
        assertThat(wrongLinks).isEmpty();
        assertThat(threads()).isEmpty();
    }
}
