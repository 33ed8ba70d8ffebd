package dev.coilfix.hardware.transport;

import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;

/** The TCP host and port of an instrument. */
public record TcpEndpoint(String host, int port) implements Endpoint {
    private static final int CONNECT_TIMEOUT_MS = 2000;

    @Override
    public Transport open() throws DeviceException {
        Socket socket = new Socket();
        try {
            try {
                socket.connect(new InetSocketAddress(host, port), CONNECT_TIMEOUT_MS);
                socket.setTcpNoDelay(true);
                socket.setSoTimeout(Transport.READ_STEP_MS);
                return new SocketTransport(socket);
            } catch (IOException e) {
                socket.close();
                throw e;
            }
        } catch (IOException e) {
            throw new DeviceException(Fault.UNREACHABLE, this + ": " + explain(e));
        }
    }

    private static String explain(IOException failure) {
        if (failure instanceof UnknownHostException) {
            return "the host name is not known";
        }
        return failure instanceof ConnectException
                ? "the connection was refused: check the port, and that the instrument's remote control is on"
                : "the host cannot be reached (" + failure.getMessage() + "): check its power, cable and address";
    }

    @Override
    public String toString() {
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }

    /** An open TCP connection. */
    private record SocketTransport(Socket socket) implements Transport {
        @Override
        public int read(byte[] into) throws IOException {
            try {
                int count = socket.getInputStream().read(into);
                if (count < 0) {
                    throw new EOFException();
                }
                return count;
            } catch (SocketTimeoutException e) {
                return 0;
            }
        }

        @Override
        public void write(byte[] bytes) throws IOException {
            socket.getOutputStream().write(bytes);
        }

        @Override
        public void close() throws IOException {
            socket.close();
        }
    }
}
