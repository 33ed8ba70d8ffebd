package dev.coilfix.hardware.framing;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Optional;
import java.util.zip.CRC32;

/**
 * Encodes and decodes packets on a byte stream. Each packet gets a CRC-32 and is encoded with Consistent Overhead Byte
 * Stuffing (COBS), so that zero bytes appear only between packets.
 */
public final class Packets {
    /** The maximum size of a packet in bytes. With its CRC it has at most 254, so COBS always adds exactly one byte. */
    public static final int LONGEST = 250;

    private static final int CRC_BYTES = 4;

    private final byte[] stuffed = new byte[LONGEST + CRC_BYTES + 1];
    private final Runnable onCorruptPacket;
    private int length;

    /** Creates a decoder, which calls back for each run of bytes between zeros that is not a valid packet. */
    public Packets(Runnable onCorruptPacket) {
        this.onCorruptPacket = onCorruptPacket;
    }

    /**
     * Returns the encoded packet between two zero bytes. The leading zero separates it from any line noise before it.
     */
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
        // COBS replaces each zero, and an extra leading byte, with the distance to the next zero.
        for (int at = line.length - 2, nextZero = line.length - 1; at >= 1; at--) {
            if (line[at] == 0) {
                line[at] = (byte) (nextZero - at);
                nextZero = at;
            }
        }
        return line;
    }

    /** Decodes one received byte. If it completes a valid packet, returns that packet as a little-endian buffer. */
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
