package dev.coilfix.hardware.gateway;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.measurement.EntrySet;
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
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Ends;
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

/** Reads frames from a gateway by polling each transmitter in turn. It refreshes the list of nodes once a second. */
final class GatewayScanner implements Scanner {
    private static final Duration DISCOVERY_INTERVAL = Duration.ofSeconds(1);

    /**
     * After two timeouts in a row, a transmitter is skipped for this long, because each timeout delays all the others.
     */
    private static final Duration SILENT_TRANSMITTER_BACKOFF = Duration.ofSeconds(4);

    /** How far a reading's timestamp may lie outside the interval from request to reply, to allow for clock errors. */
    private static final Duration CLOCK_TOLERANCE = Duration.ofMillis(20);

    /**
     * The relative tolerance for a gateway's frequency, whose synthesiser has discrete steps. The signal is
     * proportional to the frequency, so an error this small is negligible.
     */
    private static final double FREQUENCY_TOLERANCE = 1e-4;

    private final GatewayPlan plan;
    private final Wire wire;
    private final Tally tally;
    private final Gateway gateway;
    private final GatewayClockSync clock = new GatewayClockSync();
    private final String identity;
    private Map<Integer, String> ids = Map.of();
    private List<Integer> transmitters = List.of();
    private long nextDiscovery = System.nanoTime();
    private String lastReportedMissing = "";

    /** The transmitters whose last poll timed out, each with the time from which it is polled again. */
    private final Map<Integer, Long> retryTimes = new HashMap<>();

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
        if (System.nanoTime() - nextDiscovery >= 0) {
            discover();
        }
        List<TimedLink> links = new ArrayList<>();
        long dropped = tally.get(Tally.Count.DROPPED_LINKS);
        for (int tx : transmitters) {
            if ((!retryTimes.containsKey(tx) || System.nanoTime() - retryTimes.get(tx) >= 0) && !tryPoll(tx, links)) {
                // Drop the frame, because the links that were read before the timeout are stale.
                return List.of();
            }
        }
        if (links.isEmpty() && retryTimes.isEmpty() && tally.get(Tally.Count.DROPPED_LINKS) == dropped) {
            tally.note(wire.fault(
                    Fault.REFUSED,
                    "the gateway answers, but with no reading: are its nodes on, and in range of each other?"));
        }
        return links;
    }

    /**
     * Polls a transmitter, and returns false on a timeout. A corrupt final packet also causes a timeout, and does not
     * justify reconnecting, so the next scan begins with a discovery, which fails if the line is really dead.
     */
    private boolean tryPoll(int tx, List<TimedLink> links) throws IOException {
        try {
            poll(tx, links);
            retryTimes.remove(tx);
            return true;
        } catch (DeviceException e) {
            if (e.fault() != Fault.TIMEOUT) {
                throw e;
            }
            tally.note(wire.fault(Fault.TIMEOUT, "the gateway did not finish its answer to a poll of " + ids.get(tx)));
            nextDiscovery = System.nanoTime();
            retryTimes.put(tx, nextDiscovery + (retryTimes.containsKey(tx) ? SILENT_TRANSMITTER_BACKOFF.toNanos() : 0));
            return false;
        }
    }

    private void discover() throws IOException {
        Gateway.GatewayReply answer = gateway.request(new Message.Discover());
        if (!(answer.end() instanceof Done done)) {
            throw gateway.refused(answer.end());
        }
        // If a packet was lost, merge the list with the known nodes. Only a complete list replaces them.
        boolean complete = done.count() == answer.items().size();
        Map<Integer, String> found = new HashMap<>(complete ? Map.of() : ids);
        Set<Integer> transmitting = new TreeSet<>(complete ? List.of() : transmitters);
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
        validateNodes(found.values(), transmitting);
        reportMissingNodes(answer.items(), found.values());
        retryTimes.keySet().retainAll(transmitting);
        ids = found;
        transmitters = List.copyOf(transmitting);
        nextDiscovery = System.nanoTime() + DISCOVERY_INTERVAL.toNanos();
    }

    /**
     * Reports configured nodes that the gateway does not list. Polling continues, because they may just be turned off.
     */
    private void reportMissingNodes(List<Message> items, Collection<String> found) {
        Set<String> absent = new TreeSet<>(plan.names().keySet());
        items.forEach(item -> absent.remove(item instanceof Node node ? node.id() : ""));
        plan.transmitters().stream().filter(id -> !found.contains(id)).forEach(absent::add);
        if (!absent.isEmpty() && !lastReportedMissing.equals(absent.toString())) {
            tally.note(wire.fault(Fault.REFUSED, "the config names nodes that the gateway does not list: " + absent));
        }
        lastReportedMissing = absent.toString();
    }

    private void validateNodes(Collection<String> found, Set<Integer> transmitting) throws DeviceException {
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
        Gateway.GatewayReply answer = gateway.request(new Message.Poll(tx));
        long answered = System.nanoTime();
        Instant now = Instant.now();
        if (answer.end() instanceof Refusal refusal && refusal.code() == Refusal.NO_SUCH_NODE) {
            // The node has left, and the next discovery will remove it.
            return;
        }
        if (!(answer.end() instanceof Done done)) {
            throw gateway.refused(answer.end());
        }
        clock.observe(done.requestTime(), sent, answered);
        for (Message item : answer.items()) {
            // Ignore an unknown receiver until the next discovery lists it.
            if (item instanceof Reading reading && ids.containsKey(reading.rx())) {
                long stated = clock.nanosAt(reading.time()), read = Math.max(sent, Math.min(answered, stated));
                toLink(tx, reading, Math.abs(stated - read) < CLOCK_TOLERANCE.toNanos())
                        .ifPresent(link -> links.add(new TimedLink(link, now.minusNanos(answered - read))));
            }
        }
    }

    private Optional<Link> toLink(int polled, Reading reading, boolean timely) {
        String tx = requireNonNull(ids.get(polled)), rx = requireNonNull(ids.get(reading.rx()));
        if (reading.tx() != polled || reading.rx() == polled) {
            tally.dropLink(tx, rx, "the gateway gave it the wrong addresses");
            return Optional.empty();
        }
        Link link = new Block(reading.re(), reading.im()).between(new Ends(tx, rx));
        tally.noteReading(reading.saturated() ? link.withClipped(EntrySet.ALL) : link, null);
        if (reading.saturated()) {
            tally.dropLink(tx, rx, "the receiver is saturated, so move them apart or lower the power");
        } else if (!timely) {
            tally.dropLink(tx, rx, "by the gateway's clock it was not read between the poll and the answer");
        } else {
            // A gateway need not measure every entry, so none is expected.
            return Optional.of(link)
                    .filter(
                            read -> tally.admit(
                                    read,
                                    EntrySet.NONE,
                                    "every entry has a part that is NaN: a gateway that measures only real parts must send zeros as the imaginary ones"));
        }
        return Optional.empty();
    }
}
