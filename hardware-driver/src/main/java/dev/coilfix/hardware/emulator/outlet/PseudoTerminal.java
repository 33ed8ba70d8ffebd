package dev.coilfix.hardware.emulator.outlet;

import com.sun.jna.Library;
import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.NativeLong;
import com.sun.jna.Platform;
import com.sun.jna.Pointer;
import dev.coilfix.hardware.transport.Pause;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.function.Supplier;

/**
 * The master side of a POSIX pseudo-terminal, which an emulator uses as its serial port. It also keeps the slave side
 * open, so that the terminal survives when a driver closes and reopens it.
 */
final class PseudoTerminal implements Closeable {
    private static final LibC C = Native.load(Platform.C_LIBRARY_NAME, LibC.class);
    private static final int O_RDWR = 2;
    private static final int O_NOCTTY = Platform.isMac() ? 0x20000 : 0x100;
    private static final int O_NONBLOCK = Platform.isMac() ? 0x4 : 0x800;
    private static final short POLLIN = 1, POLLOUT = 4;
    private static final int INTERRUPT_CHECK_MS = 20;

    private final int master;
    private final int slave;
    private final String path;

    /** The JNA bindings of the C library's functions, under their C names. */
    interface LibC extends Library {
        int open(String path, int flags);

        int grantpt(int file);

        int unlockpt(int file);

        String ptsname(int file);

        int tcgetattr(int file, byte[] termios);

        void cfmakeraw(byte[] termios);

        int tcsetattr(int file, int when, byte[] termios);

        int poll(Pointer files, NativeLong count, int timeoutMs);

        NativeLong read(int file, ByteBuffer into, NativeLong length);

        NativeLong write(int file, ByteBuffer from, NativeLong length);

        int close(int file);
    }

    PseudoTerminal() throws IOException {
        master = C.open("/dev/ptmx", O_RDWR | O_NOCTTY | O_NONBLOCK);
        if (master < 0 || C.grantpt(master) < 0 || C.unlockpt(master) < 0) {
            throw new IOException("no pseudo-terminal can be made (system error " + Native.getLastError() + ")");
        }
        // ptsname returns a static buffer that all threads share.
        synchronized (PseudoTerminal.class) {
            path = C.ptsname(master);
        }
        slave = C.open(path, O_RDWR | O_NOCTTY);
        // Set raw mode, or the terminal would echo the emulator's banner back to it until a driver opens the port.
        byte[] termios = new byte[256];
        C.tcgetattr(slave, termios);
        C.cfmakeraw(termios);
        C.tcsetattr(slave, 0, termios);
    }

    String path() {
        return path;
    }

    InputStream input() {
        return new Outlet.BulkInputStream() {
            @Override
            public int read(byte[] into, int offset, int length) throws IOException {
                return transfer(
                        POLLIN, () -> C.read(master, ByteBuffer.wrap(into, offset, length), new NativeLong(length)));
            }
        };
    }

    OutputStream output() {
        return new OutputStream() {
            @Override
            public void write(int one) throws IOException {
                write(new byte[] {(byte) one});
            }

            @Override
            public void write(byte[] bytes, int offset, int length) throws IOException {
                ByteBuffer left = ByteBuffer.wrap(bytes, offset, length);
                while (left.hasRemaining()) {
                    left.position(left.position()
                            + transfer(POLLOUT, () -> C.write(master, left, new NativeLong(left.remaining()))));
                }
            }
        };
    }

    /**
     * Retries a non-blocking read or write until it transfers some bytes. It polls with a short timeout, so that it
     * notices an interrupt.
     */
    private int transfer(short event, Supplier<NativeLong> attempt) throws IOException {
        while (true) {
            Pause.checkInterrupt();
            int count = attempt.get().intValue();
            if (count > 0) {
                return count;
            }
            try (Memory request = new Memory(8)) {
                request.setInt(0, master);
                request.setShort(4, event);
                if (C.poll(request, new NativeLong(1), INTERRUPT_CHECK_MS) > 0 && (request.getShort(6) & event) == 0) {
                    throw new EOFException();
                }
            }
        }
    }

    @Override
    public void close() {
        C.close(slave);
        C.close(master);
    }
}
