package dev.coilfix.hardware.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.hardware.framing.Packets;
import dev.coilfix.hardware.gateway.Message.Discover;
import dev.coilfix.hardware.gateway.Message.Done;
import dev.coilfix.hardware.gateway.Message.Hello;
import dev.coilfix.hardware.gateway.Message.Node;
import dev.coilfix.hardware.gateway.Message.Poll;
import dev.coilfix.hardware.gateway.Message.Reading;
import dev.coilfix.hardware.gateway.Message.Refusal;
import dev.coilfix.hardware.gateway.Message.Stop;
import dev.coilfix.hardware.gateway.Message.Unknown;
import dev.coilfix.hardware.gateway.Message.Welcome;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * One packet of the gateway protocol: a {@link Message} with its header.
 *
 * @param sequence chosen by the host for a request, and repeated in every packet of the answer
 */
public record Packet(int version, int sequence, Message message) {
    public static final int VERSION = 1;

    private static final int HELLO = 0x01, DISCOVER = 0x02, POLL = 0x03, STOP = 0x04;
    private static final int WELCOME = 0x81, NODE = 0x82, READING = 0x83, DONE = 0x84, REFUSAL = 0xFF;
    private static final int HEADER_BYTES = 4;

    /**
     * Parses a packet that has passed its CRC. Bytes after the known fields are reserved for later revisions, and are
     * ignored.
     */
    public static Packet read(ByteBuffer in) {
        if (in.remaining() < HEADER_BYTES) {
            return new Packet(VERSION, -1, new Unknown());
        }
        int version = u8(in), type = u8(in), sequence = u16(in);
        try {
            return new Packet(version, sequence, version == VERSION ? read(type, in) : new Unknown());
        } catch (BufferUnderflowException tooShort) {
            return new Packet(version, sequence, new Message.Cut(type));
        }
    }

    private static Message read(int type, ByteBuffer in) {
        return switch (type) {
            case HELLO -> new Hello(Integer.toUnsignedLong(in.getInt()));
            case DISCOVER -> new Discover();
            case POLL -> new Poll(u16(in));
            case STOP -> new Stop();
            case WELCOME -> new Welcome(Integer.toUnsignedLong(in.getInt()), text(in));
            case NODE -> new Node(u16(in), (u8(in) & 1) != 0, text(in));
            case READING -> new Reading(u16(in), u16(in), in.getInt(), (u8(in) & 1) != 0, matrix(in), matrix(in));
            case DONE -> new Done(u16(in), in.getInt());
            case REFUSAL -> new Refusal(u8(in), text(in));
            default -> new Unknown();
        };
    }

    private static int u8(ByteBuffer in) {
        return Byte.toUnsignedInt(in.get());
    }

    private static int u16(ByteBuffer in) {
        return Short.toUnsignedInt(in.getShort());
    }

    private static String text(ByteBuffer in) {
        byte[] bytes = new byte[u8(in)];
        in.get(bytes);
        return new String(bytes, ISO_8859_1);
    }

    private static Matrix3 matrix(ByteBuffer in) {
        float[] entries = new float[9];
        in.asFloatBuffer().get(entries);
        in.position(in.position() + entries.length * Float.BYTES);
        return Matrix3.of((row, column) -> entries[3 * row + column]);
    }

    /** Returns the bytes to send, with CRC and COBS framing. */
    public byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(Packets.LONGEST).order(ByteOrder.LITTLE_ENDIAN);
        int type = writePayload(out.position(HEADER_BYTES));
        out.put(0, (byte) version).put(1, (byte) type).putShort(2, (short) sequence);
        return Packets.encode(Arrays.copyOf(out.array(), out.position()));
    }

    /** Writes the message's fields, and returns its type code. */
    private int writePayload(ByteBuffer out) {
        if (message instanceof Reading reading) {
            out.putShort((short) reading.tx()).putShort((short) reading.rx()).putInt(reading.time());
            out.put((byte) (reading.saturated() ? 1 : 0));
            put(reading.re(), out);
            put(reading.im(), out);
            return READING;
        } else if (message instanceof Poll poll) {
            out.putShort((short) poll.tx());
            return POLL;
        } else if (message instanceof Done done) {
            out.putShort((short) done.count()).putInt(done.requestTime());
            return DONE;
        } else if (message instanceof Hello hello) {
            out.putInt((int) hello.frequencyHz());
            return HELLO;
        } else if (message instanceof Welcome welcome) {
            put(welcome.name(), out.putInt((int) welcome.frequencyHz()));
            return WELCOME;
        } else if (message instanceof Node node) {
            put(node.id(), out.putShort((short) node.address()).put((byte) (node.transmits() ? 1 : 0)));
            return NODE;
        } else if (message instanceof Refusal refusal) {
            put(refusal.text(), out.put((byte) refusal.code()));
            return REFUSAL;
        }
        if (message instanceof Message.Cut cut) {
            return cut.type();
        }
        return message instanceof Discover ? DISCOVER : message instanceof Stop ? STOP : 0;
    }

    private static void put(String text, ByteBuffer out) {
        out.put((byte) text.length()).put(text.getBytes(ISO_8859_1));
    }

    private static void put(Matrix3 matrix, ByteBuffer out) {
        for (int entry = 0; entry < 9; entry++) {
            out.putFloat((float) matrix.get(entry / 3, entry % 3));
        }
    }
}
