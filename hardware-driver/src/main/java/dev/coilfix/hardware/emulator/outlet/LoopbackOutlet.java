package dev.coilfix.hardware.emulator.outlet;

import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.transport.TcpEndpoint;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;

/** Serves an emulator on a loopback TCP port, to one client at a time. */
public final class LoopbackOutlet extends Outlet {
    private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
    private static final int INTERRUPT_CHECK_MS = 20;

    private volatile int port;

    /** Creates an outlet for a port, or for any free port if that is 0. */
    public LoopbackOutlet(Emulator emulator, int port) {
        super(emulator);
        this.port = port;
    }

    @Override
    public Endpoint endpoint() {
        return new TcpEndpoint(LOOPBACK.getHostAddress(), port);
    }

    @Override
    Runnable open() throws IOException {
        ServerSocket listener = new ServerSocket(port, 4, LOOPBACK);
        listener.setSoTimeout(INTERRUPT_CHECK_MS);
        port = listener.getLocalPort();
        return () -> {
            try (listener) {
                while (!Thread.currentThread().isInterrupted()) {
                    serveNext(listener);
                }
            } catch (IOException unplugged) {
                // The port is closed either way.
            }
        };
    }

    private void serveNext(ServerSocket listener) throws InterruptedIOException {
        try (Socket client = listener.accept()) {
            client.setSoTimeout(INTERRUPT_CHECK_MS);
            client.setTcpNoDelay(true);
            serve(interruptible(client.getInputStream()), client.getOutputStream());
        } catch (SocketTimeoutException noClient) {
            // The wait is short, so that an interrupt is seen.
        } catch (InterruptedIOException e) {
            throw e;
        } catch (IOException clientLeft) {
            // The next client is served afresh.
        }
    }

    private static InputStream interruptible(InputStream socket) {
        return new BulkInputStream() {
            @Override
            public int read(byte[] into, int offset, int length) throws IOException {
                while (true) {
                    Pause.checkInterrupt();
                    try {
                        return socket.read(into, offset, length);
                    } catch (SocketTimeoutException idle) {
                        // The wait is short, so that an interrupt is seen.
                    }
                }
            }
        };
    }
}
