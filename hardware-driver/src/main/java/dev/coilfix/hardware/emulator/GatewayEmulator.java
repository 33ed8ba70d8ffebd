package dev.coilfix.hardware.emulator;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.hardware.emulator.outlet.Emulator;
import dev.coilfix.hardware.framing.Packets;
import dev.coilfix.hardware.gateway.Message;
import dev.coilfix.hardware.gateway.Message.Refusal;
import dev.coilfix.hardware.gateway.Packet;
import dev.coilfix.hardware.scan.Block;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Emulates a gateway whose agents transmit and receive, and whose anchors only receive. It replies without any
 * measurement delay.
 */
final class GatewayEmulator implements Emulator {
    /** The magnitude at which an entry saturates. In the paper's room, coils reach it at about 10 cm apart. */
    private static final double FULL_SCALE = 0.5;

    private final Room room;
    private final List<String> nodes = new ArrayList<>();

    /**
     * The microsecond counter wraps one second after the start, so that hosts are tested against the wrap without
     * waiting 71 minutes.
     */
    private final long epoch = System.nanoTime() + 1_000_000_000;

    /** The frequency is 0 until a host has sent HELLO. */
    private long frequencyHz;

    GatewayEmulator(Room room) {
        this.room = room;
        nodes.addAll(room.agents().keySet());
        nodes.addAll(room.network().anchors().keySet());
    }

    @Override
    public void serve(DataInputStream in, OutputStream out) throws IOException {
        Packets packets = new Packets(() -> {});
        for (int next = in.read(); next >= 0; next = in.read()) {
            Optional<Packet> request = packets.accept(next).map(Packet::read);
            if (request.isPresent()) {
                ByteArrayOutputStream reply = new ByteArrayOutputStream();
                for (Message message : answer(request.get())) {
                    reply.write(new Packet(Packet.VERSION, request.get().sequence(), message).encode());
                }
                out.write(reply.toByteArray());
            }
        }
    }

    private List<Message> answer(Packet packet) {
        int arrival = micros();
        Message request = packet.message();
        List<Message> answer = new ArrayList<>();
        if (packet.version() != Packet.VERSION) {
            return List.of(new Refusal(Refusal.OTHER_VERSION, "version 1 only"));
        } else if (request instanceof Message.Hello hello) {
            frequencyHz = hello.frequencyHz() == 0 ? frequencyHz : hello.frequencyHz();
            return List.of(new Message.Welcome(frequencyHz, "Coilfix gateway emulator"));
        } else if (frequencyHz == 0) {
            return List.of(new Refusal(Refusal.NOT_GREETED, "send HELLO first"));
        } else if (request instanceof Message.Stop) {
            frequencyHz = 0;
        } else if (request instanceof Message.Discover) {
            for (int address = 0; address < nodes.size(); address++) {
                answer.add(new Message.Node(address, transmits(address), nodes.get(address)));
            }
        } else if (!(request instanceof Message.Poll poll)) {
            return List.of(new Refusal(Refusal.BAD_REQUEST, "unknown request"));
        } else if (!transmits(poll.tx())) {
            return List.of(new Refusal(Refusal.NO_SUCH_NODE, "no such transmitter"));
        } else {
            Map<String, Pose> agents = room.agents();
            int measured = micros();
            IntStream.range(0, nodes.size())
                    .filter(rx -> rx != poll.tx())
                    .forEach(rx -> answer.add(read(poll.tx(), rx, agents, measured)));
        }
        answer.add(new Message.Done(answer.size(), arrival));
        return answer;
    }

    private boolean transmits(int address) {
        return address < room.agents().size();
    }

    private Message read(int tx, int rx, Map<String, Pose> agents, int micros) {
        Block exact = room.channel(nodes.get(tx), nodes.get(rx), (double) frequencyHz, agents);
        Block read = Block.of((row, column) -> exact.get(row, column).abs() > FULL_SCALE
                ? Block.CLIPPED
                : exact.get(row, column).add(room.noise()));
        return new Message.Reading(tx, rx, micros, false, read.re(), read.im());
    }

    private int micros() {
        return (int) ((System.nanoTime() - epoch) / 1000);
    }

    @Override
    public void powerOff() {
        frequencyHz = 0;
    }
}
