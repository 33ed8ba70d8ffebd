package dev.coilfix.hardware.gateway;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.gateway.Message.Done;
import dev.coilfix.hardware.gateway.Message.Node;
import dev.coilfix.hardware.gateway.Message.Reading;
import dev.coilfix.hardware.gateway.Message.Refusal;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** Polls each transmitter in turn, and looks for new nodes now and then. */
final class GatewayScanner implements Scanner {
    private static final Duration DISCOVERY_INTERVAL = Duration.ofSeconds(1);

    /** A damaged last packet looks like silence, and is not worth a new connection. */
    private static final int MOST_TIMEOUTS_IN_A_ROW = 1;

    /** A gateway's synthesiser has steps. The signal is proportional to the frequency, so this much does no harm. */
    private static final double FREQUENCY_TOLERANCE = 1e-4;

    private final GatewayPlan plan;
    private final Wire wire;
    private final Tally tally;
    private final Gateway gateway;
    private final GatewayClock clock = new GatewayClock();
    private final String identity;
    private Map<Integer, String> ids = Map.of();
    private List<Integer> transmitters = List.of();
    private long nextDiscovery = System.nanoTime();
    private int timeoutsInARow;

    GatewayScanner(GatewayPlan plan, Wire wire, double frequencyHz, Tally tally) throws IOException {
        this.plan = plan;
        this.wire = wire;
        this.tally = tally;
        gateway = new Gateway(wire, tally);
        wire.onClose(() -> gateway.send(new Message.Stop()));
        Message.Welcome welcome = gateway.greet(Math.round(frequencyHz));
        if (Math.abs(welcome.frequencyHz() - frequencyHz) > FREQUENCY_TOLERANCE * frequencyHz + 0.5) {
            throw wire.fault(
                    Fault.REFUSED,
                    "the gateway works at " + welcome.frequencyHz() + " Hz, but the site's frequencyHz is "
                            + Decimals.plain(frequencyHz));
        }
        identity = Wire.printable(welcome.name(), 64);
    }

    @Override
    public String identity() {
        return identity;
    }

    @Override
    public List<TimedLink> scan() throws IOException {
        try {
            if (System.nanoTime() - nextDiscovery >= 0) {
                discover();
            }
            List<TimedLink> links = new ArrayList<>();
            for (int tx : transmitters) {
                poll(tx, links);
            }
            timeoutsInARow = 0;
            return links;
        } catch (DeviceException e) {
            if (e.fault() != Fault.TIMEOUT || ++timeoutsInARow > MOST_TIMEOUTS_IN_A_ROW) {
                throw e;
            }
            tally.note(e);
            return List.of();
        }
    }

    private void discover() throws IOException {
        Gateway.Answer answer = gateway.ask(new Message.Discover());
        if (!(answer.end() instanceof Done done)) {
            throw gateway.refused(answer.end());
        }
        // A list that lost a packet adds to what is known, and only a whole one replaces it.
        boolean whole = done.count() == answer.items().size();
        Map<Integer, String> found = new HashMap<>(whole ? Map.of() : ids);
        Set<Integer> transmitting = new TreeSet<>(whole ? List.of() : transmitters);
        for (Message item : answer.items()) {
            if (item instanceof Node node) {
                String id = plan.names().getOrDefault(node.id(), Wire.printable(node.id(), 64));
                found.put(node.address(), id);
                if (node.transmits()
                        && (plan.transmitters().isEmpty() || plan.transmitters().contains(id))) {
                    transmitting.add(node.address());
                }
            }
        }
        check(found.values(), transmitting);
        ids = found;
        transmitters = List.copyOf(transmitting);
        nextDiscovery = System.nanoTime() + DISCOVERY_INTERVAL.toNanos();
    }

    private void check(Collection<String> found, Set<Integer> transmitting) throws DeviceException {
        Set<String> distinct = new TreeSet<>();
        for (String id : found) {
            if (!distinct.add(id)) {
                throw wire.fault(Fault.REFUSED, "two of the gateway's nodes have the id " + id + ": give each its own");
            }
        }
        if (transmitting.isEmpty()) {
            throw wire.fault(
                    Fault.REFUSED,
                    "there is no transmitter to poll among the gateway's nodes, which are "
                            + Wire.printable(distinct.toString(), 200));
        }
    }

    private void poll(int tx, List<TimedLink> links) throws IOException {
        long sent = System.nanoTime();
        Gateway.Answer answer = gateway.ask(new Message.Poll(tx));
        long answered = System.nanoTime();
        Instant now = Instant.now();
        if (answer.end() instanceof Refusal refusal && refusal.code() == Refusal.NO_SUCH_NODE) {
            // The node has left, and the next discovery will say so.
            return;
        }
        if (!(answer.end() instanceof Done done)) {
            throw gateway.refused(answer.end());
        }
        clock.observe(done.requestTime(), sent, answered);
        for (Message item : answer.items()) {
            // A receiver that is not yet known waits for the next discovery.
            if (item instanceof Reading reading && ids.containsKey(reading.rx())) {
                long read = Math.max(sent, Math.min(answered, clock.nanosAt(reading.time())));
                toLink(tx, reading).ifPresent(link -> links.add(new TimedLink(link, now.minusNanos(answered - read))));
            }
        }
    }

    private Optional<Link> toLink(int polled, Reading reading) {
        String tx = requireNonNull(ids.get(polled)), rx = requireNonNull(ids.get(reading.rx()));
        if (reading.saturated()) {
            tally.dropLink(tx, rx, "the receiver is saturated, so move them apart or lower the power");
        } else if (reading.tx() != polled || reading.rx() == polled) {
            tally.dropLink(tx, rx, "the gateway gave it the wrong addresses");
        } else if (!reading.re().isFinite() || !reading.im().isFinite()) {
            tally.dropLink(tx, rx, "the gateway sent an entry that is not a finite number");
        } else {
            return Optional.of(Link.of(tx, rx, reading.re(), reading.im()));
        }
        return Optional.empty();
    }
}
