package dev.coilfix.hardware.emulator.outlet;

import dev.coilfix.hardware.transport.Endpoint;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/**
 * The port on which an emulator is served. It can be unplugged and plugged in again like a cable, and keeps the same
 * endpoint.
 */
public abstract class Outlet {
    private final Emulator emulator;
    private @Nullable Thread thread;

    Outlet(Emulator emulator) {
        this.emulator = emulator;
    }

    public abstract Endpoint endpoint();

    /**
     * Creates the port and returns a task that serves it. When its thread is interrupted, the task removes the port and
     * ends.
     */
    abstract Runnable open() throws IOException;

    public final synchronized void plugIn() throws IOException {
        if (thread == null) {
            thread = new Thread(open(), "emulator-" + endpoint());
            thread.setDaemon(true);
            thread.start();
        }
    }

    public final synchronized void unplug() {
        Thread serving = thread;
        thread = null;
        if (serving != null) {
            serving.interrupt();
            try {
                serving.join();
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
            emulator.powerOff();
        }
    }

    final void serve(InputStream in, OutputStream out) throws IOException {
        emulator.serve(new DataInputStream(new BufferedInputStream(in)), out);
    }

    /** An input stream whose subclasses implement only the bulk read. */
    abstract static class BulkInputStream extends InputStream {
        @Override
        public abstract int read(byte[] into, int offset, int length) throws IOException;

        @Override
        public int read() throws IOException {
            byte[] one = new byte[1];
            return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
        }
    }
}
