package dev.coilfix.benchmarks;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.hardware.emulator.Emulation;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.emulator.outlet.PseudoTerminalOutlet;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.gateway.GatewayPlan;
import dev.coilfix.hardware.gateway.Message;
import dev.coilfix.hardware.gateway.Packet;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.transport.Transport;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Measures the frame rates of the instrument drivers against their emulators, and exits with status 1 if the gateway's
 * target is missed.
 */
public final class DriverFrameRateBenchmark {
    private static final double TARGET_HZ = 100;
    private static final int AGENTS = 10, RECEIVERS = 13;
    private static final Duration REPLY_TIMEOUT = Duration.ofSeconds(1);
    private static final Duration WARM_UP = Duration.ofSeconds(3), RUN = Duration.ofSeconds(20);
    private static final Network NETWORK = PaperRoom.network(CoilModel.DIPOLE);

    private DriverFrameRateBenchmark() {}

    public static void main(String[] arguments) throws IOException {
        Path folder = Files.createTempDirectory("coilfix-");
        double bare = rawByteRate(folder), unpaced = gatewayRate(folder, 1e6), paced = gatewayRate(folder, TARGET_HZ);
        System.out.printf("The same bytes with no encoding or decoding: %.0f frames/s%n", bare);
        System.out.printf("Gateway, unpaced: %.0f frames/s, %.2f of that%n", unpaced, unpaced / bare);
        boolean met = unpaced >= TARGET_HZ && paced >= 0.995 * TARGET_HZ;
        System.out.printf("Gateway, paced at %.0f: %.1f frames/s: %s%n%n", TARGET_HZ, paced, met ? "met" : "MISSED");
        for (AnalyserKind kind : AnalyserKind.values()) {
            timeFrame(kind, kind.mayHaveManyPorts() ? null : SwitchKind.NUMATO, folder);
        }
        timeFrame(AnalyserKind.NANOVNA_H, SwitchKind.MINI_CIRCUITS, folder);
        timeFrame(AnalyserKind.NANOVNA_H, SwitchKind.LCUS, folder);
        Files.delete(folder);
        System.exit(met ? 0 : 1);
    }

    /** Returns the gateway driver's frame rate, counting only frames that have all their links. */
    private static double gatewayRate(Path folder, double maxRateHz) throws IOException {
        AtomicLong completeFrames = new AtomicLong();
        try (Emulation emulation = Emulation.ofGateway(new Room(NETWORK, AGENTS, 1), Emulation.portsIn(folder))) {
            Poller poller = new Poller(
                    "gateway", new Poller.Settings(emulation.plan(), REPLY_TIMEOUT, maxRateHz), new Poller.Sink() {
                        @Override
                        public OptionalDouble frequencyHz() {
                            return OptionalDouble.of(NETWORK.frequencyHz());
                        }

                        @Override
                        public void accept(List<TimedLink> links, Tally tally) {
                            completeFrames.addAndGet(links.size() == AGENTS * RECEIVERS ? 1 : 0);
                        }
                    });
            poller.start();
            Pause.of(WARM_UP);
            long before = completeFrames.get();
            Pause.of(RUN);
            double rate = (completeFrames.get() - before) / (double) RUN.toSeconds();
            Poller.stopAll(List.of(poller));
            poller.tally()
                    .lastTrouble()
                    .ifPresent(trouble ->
                            System.out.println(poller.tally().get(Count.TIMEOUTS) + " timeouts; " + trouble.message()));
            return rate;
        }
    }

    /**
     * Returns the baseline frame rate: the same number of bytes through the same kind of port and the same library,
     * without encoding or decoding.
     */
    private static double rawByteRate(Path folder) throws IOException {
        byte[] request = new Packet(Packet.VERSION, 0, new Message.Poll(0)).encode();
        byte[] answer = new byte
                [RECEIVERS * length(new Message.Reading(0, 0, 0, false, Matrix3.ZERO, Matrix3.ZERO))
                        + length(new Message.Done(0, 0))];
        Outlet outlet = new PseudoTerminalOutlet(
                (in, out) -> {
                    while (true) {
                        in.readFully(new byte[request.length]);
                        out.write(answer);
                    }
                },
                folder.resolve("bare"),
                GatewayPlan.USUAL_BAUD);
        outlet.plugIn();
        try (Transport port = outlet.endpoint().open()) {
            exchange(port, request, answer.length, WARM_UP);
            return exchange(port, request, answer.length, RUN) / (double) AGENTS / (double) RUN.toSeconds();
        } finally {
            outlet.unplug();
        }
    }

    private static int length(Message message) {
        return new Packet(Packet.VERSION, 0, message).encode().length;
    }

    private static long exchange(Transport port, byte[] request, int answerBytes, Duration length) throws IOException {
        byte[] buffer = new byte[4096];
        long count = 0;
        for (long end = System.nanoTime() + length.toNanos(); System.nanoTime() - end < 0; count++) {
            port.write(request);
            int read = 0;
            while (read < answerBytes) {
                read += port.read(buffer);
            }
        }
        return count;
    }

    private static void timeFrame(AnalyserKind kind, @Nullable SwitchKind board, Path folder) throws IOException {
        try (Emulation emulation = Emulation.ofAnalyser(
                        kind, board, Set.of(), new Room(NETWORK, 1, 1), Emulation.portsIn(folder));
                Wires wires = new Wires(REPLY_TIMEOUT)) {
            Tally tally = new Tally();
            Scanner scanner = emulation.plan().connect(wires, NETWORK.frequencyHz(), tally);
            scanner.scan();
            long operations = tally.get(Count.SWITCH_OPERATIONS), start = System.nanoTime();
            int frames = 0;
            for (; System.nanoTime() - start < WARM_UP.toNanos(); frames++) {
                scanner.scan();
            }
            System.out.printf(
                    "%-14s %-14s %5.2f frames/s of 4 links, %d contacts closed in each%n",
                    kind,
                    board == null ? "no switch" : board,
                    frames * 1e9 / (double) (System.nanoTime() - start),
                    (tally.get(Count.SWITCH_OPERATIONS) - operations) / frames);
        }
    }
}
