package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.emulator.outlet.Emulator;
import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.vna.Trace;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import org.apache.commons.numbers.complex.Complex;

/** Emulates a NanoVNA V2 or a LiteVNA. The LiteVNA's records have no checksum, since it is not known to send one. */
final class NanoVnaV2Emulator implements Emulator, FrontPanelState {
    private static final int QUEUE_LENGTH = 127;

    private final boolean lite;
    private final Fixture fixture;
    private final Set<Quirk> quirks;
    private final long nanosPerPoint;
    private final ByteBuffer registers = ByteBuffer.allocate(256 + Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    private final Deque<byte[]> queue = new ArrayDeque<>();
    private volatile boolean underRemoteControl;
    private boolean streamsRawSamples;

    /** The time at which the current point's measurement began. */
    private long pointBegun = System.nanoTime();

    private long pointCount;

    NanoVnaV2Emulator(boolean lite, Fixture fixture, Set<Quirk> quirks) {
        this.lite = lite;
        this.fixture = fixture;
        this.quirks = quirks;
        nanosPerPoint = lite ? 2_000_000 : 5_000_000;
        powerOff();
    }

    @Override
    public void powerOff() {
        underRemoteControl = false;
        streamsRawSamples = false;
        queue.clear();
        registers.putLong(0x00, 100_000_000).putLong(0x10, 8_000_000).putShort(0x20, (short) 101);
        byte major = (byte) (lite ? 2 : 1), minor = (byte) (lite ? 2 : hasEarlyFirmware() ? 0 : 3);
        registers.put(0xF0, new byte[] {2, 1, (byte) (lite ? 2 : 3), major, minor});
    }

    private boolean hasEarlyFirmware() {
        return !lite && quirks.contains(Quirk.EARLY_VERSION);
    }

    @Override
    public void serve(DataInputStream in, OutputStream out) throws IOException {
        for (int command = in.read(); command >= 0; command = in.read()) {
            switch (command) {
                case 0x0D -> out.write(new byte[] {'2'});
                case 0x10, 0x11, 0x12 -> {
                    byte[] value = new byte[1 << (command & 3)];
                    registers.get(in.readUnsignedByte(), value);
                    out.write(value);
                }
                case 0x18 -> {
                    boolean ofQueue = in.readUnsignedByte() == 0x30;
                    int count = in.readUnsignedByte();
                    out.write(ofQueue && !streamsRawSamples ? readQueue(count == 0 ? points() : count) : new byte[0]);
                }
                case 0x20, 0x21, 0x22, 0x23 -> write(in.readUnsignedByte(), in.readNBytes(1 << (command & 3)));
                default -> {}
            }
        }
    }

    private void write(int address, byte[] value) {
        catchUp();
        registers.put(address, value);
        int mode = address == 0x26 ? registers.get(address) : 0;
        streamsRawSamples |= mode == 1 || (mode != 0 && hasEarlyFirmware());
        underRemoteControl = mode != 2 || streamsRawSamples;
        if (address == 0x30) {
            byte[] oldest = queue.peekFirst();
            queue.clear();
            if (oldest != null && quirks.contains(Quirk.STALE_RECORD)) {
                queue.add(oldest);
            }
        }
    }

    private byte[] readQueue(int count) throws InterruptedIOException {
        underRemoteControl = true;
        ByteBuffer records = ByteBuffer.allocate(32 * count);
        while (records.hasRemaining()) {
            catchUp();
            if (queue.isEmpty()) {
                Pause.until(pointBegun + nanosPerPoint);
            } else {
                records.put(queue.removeFirst());
            }
        }
        return records.array();
    }

    /** Queues the points that the continuous sweep has finished since the last call. A full queue drops new points. */
    private void catchUp() {
        long finished = (System.nanoTime() - pointBegun) / nanosPerPoint;
        for (int i = 0; i < finished && queue.size() < QUEUE_LENGTH; i++) {
            queue.add(record((int) ((pointCount + i) % points()), pointBegun + i * nanosPerPoint));
        }
        pointCount += finished;
        pointBegun += finished * nanosPerPoint;
    }

    private int points() {
        return Math.max(1, Short.toUnsignedInt(registers.getShort(0x20)));
    }

    private byte[] record(int index, long begun) {
        Complex s21 =
                fixture.read(Trace.S21, (double) (registers.getLong(0x00) + index * registers.getLong(0x10)), begun);
        // Only the V2's later firmware scales the forward wave to a constant.
        Complex forward = lite || hasEarlyFirmware() ? Complex.ofPolar(5e8, index) : Complex.ofCartesian(1 << 30, 0);
        ByteBuffer record = ByteBuffer.allocate(32).order(ByteOrder.LITTLE_ENDIAN);
        for (Complex wave : List.of(
                forward,
                forward.multiply(-0.9),
                forward.multiply(s21).multiply(hasEarlyFirmware() && index == 0 ? 0.7 : 1))) {
            record.putInt((int) Math.round(wave.getReal())).putInt((int) Math.round(wave.getImaginary()));
        }
        byte[] bytes = record.putShort((short) index).array();
        int check = 0x46;
        for (int i = 0; i < 31; i++) {
            check = (check ^ (2 * check | 1) ^ bytes[i]) & 0xFF;
        }
        bytes[31] = (byte) (lite ? 0 : check);
        return bytes;
    }

    @Override
    public boolean isUnderLocalControl() {
        return !underRemoteControl;
    }
}
