package dev.coilfix.hardware.vna;

import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.Fault;
import dev.coilfix.hardware.transport.Pause;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;

/**
 * The driver for the NanoVNA V2 and the LiteVNA, which use a binary register protocol. These analysers sweep
 * continuously and put one record per point into a FIFO queue, which the driver clears and then reads.
 */
public final class NanoVnaV2 implements Analyser {
    private static final byte IDENTIFY = 0x0D,
            READ_1 = 0x10,
            READ_QUEUE = 0x18,
            WRITE_1 = 0x20,
            WRITE_2 = 0x21,
            WRITE_8 = 0x23;
    private static final byte START = 0x00, STEP = 0x10, POINTS = 0x20, REPEATS = 0x22, MODE = 0x26, QUEUE = 0x30;
    private static final int VARIANT = 0xF0;
    private static final byte MODE_SCREEN = 2;
    private static final int RECORD_BYTES = 32;

    /**
     * The sweep is longer than the queue, so the index of a stale record can never directly precede that of a new one.
     */
    private static final int SWEEP_POINTS = 201;

    /**
     * Up to two records are discarded: the first may have been measured while a switch moved, and early firmware
     * reports a wrong S21 at index 0.
     */
    private static final int SPARE_RECORDS = 2;

    private static final Duration TIME_PER_RECORD = Duration.ofMillis(35);
    private static final Duration TIME_TO_RETUNE = Duration.ofMillis(50);

    private final Wire wire;
    private final int points;
    private final Version version;
    private final boolean sendsChecksum;

    /** The hardware revision and the firmware version that the analyser reports. */
    public record Version(int hardware, int major, int minor) {
        boolean isLiteVna() {
            return hardware == 2 && major == 2 && minor == 2;
        }

        /** Firmware 1.0 treats every mode except 0 as a command to stream raw samples until it is power-cycled. */
        boolean canLeaveRemoteMode() {
            return major > 1 || minor > 0;
        }

        @Override
        public String toString() {
            return (isLiteVna() ? "LiteVNA" : "NanoVNA V2") + ", firmware " + major + "." + minor;
        }
    }

    NanoVnaV2(Wire wire, Sweep sweep) throws IOException {
        this.wire = wire;
        points = sweep.points();
        version = identify(wire);
        if (version.canLeaveRemoteMode()) {
            wire.onClose(() -> wire.send(new byte[] {WRITE_1, MODE, MODE_SCREEN}));
        }
        sweep.checkRange(wire, 10e3, version.isLiteVna() ? 6.3e9 : 4.4e9);
        // The firmware's own zero-span mode also uses a frequency step of zero.
        wire.send(ByteBuffer.allocate(28)
                .order(ByteOrder.LITTLE_ENDIAN)
                .put(WRITE_8)
                .put(START)
                .putLong(sweep.wholeHertz())
                .put(WRITE_8)
                .put(STEP)
                .putLong(0)
                .put(WRITE_2)
                .put(POINTS)
                .putShort((short) SWEEP_POINTS)
                .put(WRITE_2)
                .put(REPEATS)
                .putShort((short) 1)
                .array());
        Pause.of(TIME_TO_RETUNE);
        // Some firmware may not send the checksum byte, so the driver detects whether this one does.
        sendsChecksum =
                readFreshRecords(5).stream().filter(NanoVnaV2::hasValidChecksum).count() >= 2;
    }

    /**
     * Resynchronises with the analyser and reads its version. Zero bytes complete any half-sent command. Then a run of
     * identify commands produces a reply longer than a record, which marks the end of any late records.
     */
    public static Version identify(Wire wire) throws IOException {
        wire.send("\0".repeat(8) + "\r".repeat(RECORD_BYTES + 1));
        wire.skipPast("2".repeat(RECORD_BYTES + 1));
        wire.drain();
        ByteBuffer reads = ByteBuffer.allocate(10);
        IntStream.range(VARIANT, VARIANT + 5)
                .forEach(register -> reads.put(READ_1).put((byte) register));
        wire.send(reads.array());
        int variant = wire.next(), protocol = wire.next();
        Version version = new Version(wire.next(), wire.next(), wire.next());
        if (variant != 2 || protocol != 1) {
            throw wire.garbled("variant 2 and protocol 1", variant + " and " + protocol);
        }
        if (version.major == 0xFF) {
            throw wire.fault(Fault.REFUSED, "the analyser is in its bootloader: turn it off and on again");
        }
        return version;
    }

    @Override
    public String identity() {
        return version.toString();
    }

    @Override
    public Readings sweep() throws IOException {
        Instant start = Instant.now();
        List<ByteBuffer> records = readFreshRecords(points + SPARE_RECORDS);
        if (sendsChecksum && !records.stream().allMatch(NanoVnaV2::hasValidChecksum)) {
            throw wire.fault(Fault.CRC, "a record failed its check: try another USB cable");
        }
        for (int i = 2; i < records.size(); i++) {
            if (index(records.get(i)) != (index(records.get(i - 1)) + 1) % SWEEP_POINTS) {
                throw wire.fault(Fault.GARBLED, "the analyser sent stale records, from before its queue was emptied");
            }
        }
        List<Complex> readings = records.stream()
                .skip(1)
                .filter(record -> index(record) != 0)
                .limit(points)
                .map(record -> wave(record, 16).divide(wave(record, 0)))
                // An infinite ratio comes from a reference wave of zero, which is not an overload.
                .map(ratio -> ratio.isFinite() ? ratio : Complex.ofCartesian(Double.NaN, Double.NaN))
                .toList();
        return new Readings(List.of(readings), Readings.halfwayFrom(start));
    }

    /**
     * Clears the queue and reads new records. The protocol has no framing, so the request ends with an identify
     * command, whose reply shows that no byte was lost or added.
     */
    private List<ByteBuffer> readFreshRecords(int count) throws IOException {
        wire.send(new byte[] {WRITE_1, QUEUE, 0, READ_QUEUE, QUEUE, (byte) count, IDENTIFY});
        List<ByteBuffer> records = new ArrayList<>();
        while (records.size() < count) {
            wire.allow(TIME_PER_RECORD);
            records.add(wire.next(RECORD_BYTES));
        }
        wire.expect("2");
        return records;
    }

    private static Complex wave(ByteBuffer record, int offset) {
        return Complex.ofCartesian(record.getInt(offset), record.getInt(offset + 4));
    }

    private static int index(ByteBuffer record) {
        return record.getShort(24);
    }

    private static boolean hasValidChecksum(ByteBuffer record) {
        int check = 0x46;
        for (int i = 0; i < RECORD_BYTES - 1; i++) {
            check ^= (check << 1 | 1) ^ record.get(i);
        }
        return (byte) check == record.get(RECORD_BYTES - 1);
    }
}
