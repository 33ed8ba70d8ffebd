package dev.coilfix.server;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A TCP relay on loopback that can be pulled out and plugged in again. */
public final class BreakableTcpProxy implements AutoCloseable {
    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final List<Socket> sockets = new ArrayList<>();
    private boolean pulled;

    public BreakableTcpProxy(InetSocketAddress far) throws IOException {
        inBackground(() -> {
            while (!listener.isClosed()) {
                join(listener.accept(), far);
            }
        });
    }

    private interface Work {
        void run() throws IOException;
    }

    private static void inBackground(Work work, Socket... toClose) {
        Thread thread = new Thread(() -> {
            quietly(work);
            Stream.of(toClose).forEach(socket -> quietly(socket::close));
        });
        thread.setDaemon(true);
        thread.start();
    }

    private static void quietly(Work work) {
        try {
            work.run();
        } catch (IOException expected) {
            // An end has closed.
        }
    }

    private synchronized void join(Socket near, InetSocketAddress address) throws IOException {
        if (pulled) {
            near.close();
            return;
        }
        Socket far = new Socket(address.getAddress(), address.getPort());
        far.setTcpNoDelay(true);
        near.setTcpNoDelay(true);
        sockets.addAll(List.of(near, far));
        inBackground(() -> near.getInputStream().transferTo(far.getOutputStream()), near, far);
        inBackground(() -> far.getInputStream().transferTo(near.getOutputStream()), near, far);
    }

    public InetSocketAddress address() {
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), listener.getLocalPort());
    }

    public synchronized void disconnect() {
        pulled = true;
        sockets.forEach(socket -> quietly(socket::close));
    }

    public synchronized void reconnect() {
        pulled = false;
    }

    @Override
    public void close() throws IOException {
        disconnect();
        listener.close();
    }
}
