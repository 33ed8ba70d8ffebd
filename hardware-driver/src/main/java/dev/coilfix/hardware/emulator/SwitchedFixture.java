package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.vna.SweepSettings;
import dev.coilfix.hardware.vna.Trace;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;

/**
 * The simulated circuit between a two-port analyser and the subcoils. It has relays that take time to move, lossy
 * cables, and leakage between the ports.
 */
public final class SwitchedFixture implements Fixture {
    private static final Complex CABLE_GAIN = Complex.ofPolar(0.8, -0.6);

    /** The leakage that no load changes. At -70 dB, it is stronger than a link across the paper's room. */
    private static final Complex LEAKAGE = Complex.ofPolar(3e-4, 1);

    private static final long SWITCHING_TIME_NANOS = 3_000_000;
    private static final int MAX_CHANGES = 256;

    private final EmulatedS21Circuit circuit;
    private final EmulatedSwitchWiring cabling;

    /**
     * Recent contact changes, newest first. The emulator of a continuously sweeping analyser computes its points
     * afterwards, and so needs past states.
     */
    private final Deque<ContactChange> changes = new ArrayDeque<>();

    private boolean hasJoinedTwoSubcoils;

    /** The contacts that are closed from a given time on. */
    private record ContactChange(long nanos, Route closed) {}

    SwitchedFixture(EmulatedS21Circuit circuit, EmulatedSwitchWiring cabling) {
        this.circuit = circuit;
        this.cabling = cabling;
    }

    synchronized void set(int board, int contacts) {
        Route closed = new Route(Stream.concat(
                        closed().contacts().stream().filter(contact -> contact.board() != board),
                        IntStream.range(0, Integer.SIZE)
                                .filter(index -> (contacts >>> index & 1) != 0)
                                .mapToObj(index -> new Route.Contact(board, index)))
                .collect(Collectors.toSet()));
        changes.addFirst(new ContactChange(System.nanoTime() + SWITCHING_TIME_NANOS, closed));
        if (changes.size() > MAX_CHANGES) {
            changes.removeLast();
        }
        hasJoinedTwoSubcoils |= connected(cabling.wiring().transmitConnections(), closed)
                                .size()
                        > 1
                || connected(cabling.wiring().receiveConnections(), closed).size() > 1;
    }

    /** Returns the contacts that are closed or are closing. */
    public synchronized Route closed() {
        return changes.isEmpty() ? Route.OPEN : changes.getFirst().closed;
    }

    /** Returns whether two subcoils were ever connected to the same port at once, which a driver must never cause. */
    public synchronized boolean hasJoinedTwoSubcoils() {
        return hasJoinedTwoSubcoils;
    }

    @Override
    public int ports() {
        return 2;
    }

    @Override
    public Complex read(Trace trace, double frequencyHz, long nanos) {
        return read(trace, frequencyHz, nanos, SweepSettings.USUAL.bandwidthHz());
    }

    @Override
    public synchronized Complex read(Trace trace, double frequencyHz, long nanos, double bandwidthHz) {
        Route closed = changes.stream()
                .filter(change -> change.nanos - nanos <= 0)
                .map(ContactChange::closed)
                .findFirst()
                .orElse(Route.OPEN);
        Complex sum = circuit.noise(bandwidthHz);
        if (trace.equals(Trace.S21)) {
            sum = sum.add(
                    closed.includes(cabling.through())
                            ? Complex.ONE
                            : circuit.s21(
                                    connected(cabling.wiring().transmitConnections(), closed),
                                    connected(cabling.wiring().receiveConnections(), closed),
                                    frequencyHz,
                                    nanos));
        }
        return sum.multiply(CABLE_GAIN).add(LEAKAGE);
    }

    private static List<SubcoilId> connected(List<Wiring.Connection<Route>> side, Route closed) {
        return side.stream()
                .filter(subcoil -> closed.includes(subcoil.terminal()))
                .map(subcoil -> new SubcoilId(subcoil.node(), subcoil.axis()))
                .toList();
    }
}
