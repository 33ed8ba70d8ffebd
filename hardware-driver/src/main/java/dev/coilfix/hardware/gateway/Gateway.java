package dev.coilfix.hardware.gateway;

import dev.coilfix.hardware.framing.Packets;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.gateway.Message.Done;
import dev.coilfix.hardware.gateway.Message.Refusal;
import dev.coilfix.hardware.gateway.Message.Welcome;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The client of the gateway protocol. It sends a request, and collects the reply packets that have its sequence number.
 */
public final class Gateway {
    /** A reply has at most one packet per node. */
    private static final int MAX_NODES = 500;

    private final Wire wire;
    private final Packets packets;

    /** The sequence starts at random, so that a late reply to an earlier connection is unlikely to match. */
    private int sequence = ThreadLocalRandom.current().nextInt(1 << 16);

    /** The messages of a reply that arrived intact, and the message that ended it. */
    record GatewayReply(List<Message> items, Message end) {}

    public Gateway(Wire wire, Tally tally) {
        this.wire = wire;
        packets = new Packets(
                () -> tally.note(wire.fault(Fault.CRC, "a packet failed its CRC: check the cable and the baud rate")));
    }

    /** Sends HELLO and returns the reply. A frequency of 0 identifies the gateway without changing its frequency. */
    public Welcome greet(long frequencyHz) throws IOException {
        Message end = request(new Message.Hello(frequencyHz)).end();
        if (end instanceof Welcome welcome) {
            return welcome;
        }
        throw refused(end);
    }

    DeviceException refused(Message end) {
        if (!(end instanceof Refusal refusal)) {
            return wire.fault(Fault.GARBLED, "the gateway answered with the wrong type of packet");
        }
        return wire.fault(
                Fault.REFUSED,
                refusal.code() == Refusal.NOT_GREETED
                        ? "the gateway has restarted"
                        : "the gateway refused with code " + refusal.code() + ": " + Wire.quote(refusal.text()));
    }

    void send(Message request) throws DeviceException {
        sequence = (sequence + 1) & 0xFFFF;
        wire.send(new Packet(Packet.VERSION, sequence, request).encode());
    }

    GatewayReply request(Message request) throws IOException {
        send(request);
        List<Message> items = new ArrayList<>();
        while (items.size() <= MAX_NODES) {
            Message message = nextReplyMessage();
            if (message instanceof Done || message instanceof Welcome || message instanceof Refusal) {
                return new GatewayReply(items, message);
            }
            if (message instanceof Message.Cut cut) {
                throw wire.fault(
                        Fault.GARBLED,
                        "the gateway sent a packet of type %02X that is too short for its fields"
                                .formatted(cut.type()));
            }
            items.add(message);
            wire.allow(Duration.ZERO);
        }
        throw wire.fault(Fault.GARBLED, "an answer has more than " + MAX_NODES + " packets");
    }

    private Message nextReplyMessage() throws IOException {
        while (true) {
            Optional<ByteBuffer> bytes = packets.accept(wire.next());
            if (bytes.isPresent()) {
                Packet packet = Packet.read(bytes.get());
                if (packet.version() != Packet.VERSION) {
                    throw wire.fault(
                            Fault.REFUSED,
                            "the gateway speaks version " + packet.version()
                                    + " of the protocol, and this server version " + Packet.VERSION);
                }
                if (packet.sequence() == sequence) {
                    return packet.message();
                }
            }
        }
    }
}
