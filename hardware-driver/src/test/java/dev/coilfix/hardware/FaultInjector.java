package dev.coilfix.hardware;

import dev.coilfix.hardware.emulator.outlet.Emulator;
import dev.coilfix.hardware.transport.Pause;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** Sits between an emulator and its port, and drops commands or corrupts replies as a test requests. */
public final class FaultInjector implements Emulator {
    /** The faults that can be applied to all traffic on a connection. */
    public enum LineFault {
        NONE,
        /** Drops every command, so the emulator neither acts nor replies. */
        SILENT,
        /** Inserts random bytes into each reply. */
        GARBAGE,

        /** Sends only the first half of each reply. */
        CUT,

        /** Delays each reply beyond the driver's timeout. */
        LATE
    }

    private final Emulator emulator;
    private final Random random = new Random(1);
    public volatile LineFault mode = LineFault.NONE;
    public volatile UnaryOperator<byte[]> onReply = reply -> reply;
    public volatile Predicate<byte[]> dropsCommand = command -> false;

    FaultInjector(Emulator emulator) {
        this.emulator = emulator;
    }

    @Override
    public void serve(DataInputStream in, OutputStream out) throws IOException {
        InputStream commands = new InputStream() {
            private ByteBuffer chunk = ByteBuffer.allocate(0);

            @Override
            public int read(byte[] into, int offset, int length) throws IOException {
                while (!chunk.hasRemaining()) {
                    byte[] bytes = new byte[4096];
                    int count = in.read(bytes);
                    if (count < 0) {
                        return -1;
                    }
                    boolean lost = mode == LineFault.SILENT || dropsCommand.test(Arrays.copyOf(bytes, count));
                    chunk = ByteBuffer.wrap(bytes, 0, lost ? 0 : count);
                }
                int count = Math.min(length, chunk.remaining());
                chunk.get(into, offset, count);
                return count;
            }

            @Override
            public int read() throws IOException {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
            }
        };
        emulator.serve(new DataInputStream(new BufferedInputStream(commands)), new FilterOutputStream(out) {
            @Override
            public void write(byte[] bytes, int offset, int length) throws IOException {
                byte[] reply = onReply.apply(Arrays.copyOfRange(bytes, offset, offset + length));
                switch (mode) {
                    case GARBAGE -> {
                        int at = random.nextInt(reply.length + 1);
                        this.out.write(reply, 0, at);
                        this.out.write(ByteFuzzer.noise(random, 1 + random.nextInt(100)));
                        this.out.write(reply, at, reply.length - at);
                    }
                    case CUT -> this.out.write(reply, 0, reply.length / 2);
                    case LATE -> {
                        Pause.of(EmulatedDeviceHarness.REPLY_TIMEOUT
                                .multipliedBy(2)
                                .plusMillis(300));
                        this.out.write(reply);
                    }
                    default -> this.out.write(reply);
                }
            }
        });
    }

    @Override
    public void powerOff() {
        emulator.powerOff();
    }
}
