package dev.coilfix.hardware.framing;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Optional;
import java.util.zip.CRC32;

/** Packets with a CRC-32, stuffed by COBS so that a zero byte appears only between them. */
public final class Packets {
    /** With its CRC a packet has at most 254 bytes, so that stuffing always adds exactly one. */
    public static final int LONGEST = 250;

    private static final int CRC_BYTES = 4;

    private final byte[] stuffed = new byte[LONGEST + CRC_BYTES + 1];
    private final Runnable onCorruptPacket;
    private int length;

    /** Makes a decoder, which tells of each run of bytes that is not a sound packet. */
    public Packets(Runnable onCorruptPacket) {
        this.onCorruptPacket = onCorruptPacket;
    }

    /** Returns a packet's bytes on the line. The leading zero ends any noise before it. */
    public static byte[] encode(byte[] packet) {
        if (packet.length > LONGEST) {
            throw new IllegalArgumentException("a packet has at most " + LONGEST + " bytes, not " + packet.length);
        }
        byte[] line = ByteBuffer.allocate(packet.length + CRC_BYTES + 3)
                .order(ByteOrder.LITTLE_ENDIAN)
                .position(2)
                .put(packet)
                .putInt(crc(packet, 0, packet.length))
                .array();
        // Each zero, and the byte in front, becomes the distance to the next zero.
        for (int at = line.length - 2, nextZero = line.length - 1; at >= 1; at--) {
            if (line[at] == 0) {
                line[at] = (byte) (nextZero - at);
                nextZero = at;
            }
        }
        return line;
    }

    /** Takes one byte, and returns the packet that it completes, to be read as little-endian. */
    public Optional<ByteBuffer> accept(int next) {
        if (next != 0) {
            if (length < stuffed.length) {
                stuffed[length] = (byte) next;
            }
            length = Math.min(length + 1, stuffed.length + 1);
            return Optional.empty();
        }
        if (length == 0) {
            return Optional.empty();
        }
        Optional<ByteBuffer> packet = unstuff();
        length = 0;
        if (packet.isEmpty()) {
            onCorruptPacket.run();
        }
        return packet;
    }

    private Optional<ByteBuffer> unstuff() {
        int size = length - 1 - CRC_BYTES;
        if (size < 1 || size > LONGEST) {
            return Optional.empty();
        }
        byte[] bytes = Arrays.copyOf(stuffed, length);
        int at = 0;
        while (at < length) {
            int distance = bytes[at] & 0xFF;
            bytes[at] = 0;
            at += distance;
        }
        ByteBuffer buffer = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        return at == length && buffer.getInt(1 + size) == crc(bytes, 1, size)
                ? Optional.of(buffer.slice(1, size).order(ByteOrder.LITTLE_ENDIAN))
                : Optional.empty();
    }

    private static int crc(byte[] bytes, int offset, int count) {
        CRC32 crc = new CRC32();
        crc.update(bytes, offset, count);
        return (int) crc.getValue();
    }
}
