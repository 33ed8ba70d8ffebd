package dev.coilfix.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;

/**
 * A minimal HTTP/1.1 client connection. A full client library would take too much CPU time from the server on two
 * cores.
 */
final class RawHttpConnection implements AutoCloseable {
    private final Socket socket;
    private final DataInputStream in;

    RawHttpConnection(String address) throws IOException {
        socket =
                new Socket(InetAddress.getLoopbackAddress(), URI.create(address).getPort());
        socket.setTcpNoDelay(true);
        in = new DataInputStream(new BufferedInputStream(socket.getInputStream(), 1 << 15));
    }

    static byte[] request(String method, String path, String body) {
        return (method + " " + path + " HTTP/1.1\r\nHost: localhost\r\nContent-Length: " + body.length() + "\r\n\r\n"
                        + body)
                .getBytes(US_ASCII);
    }

    /** Sends a request and returns the response's status, after consuming the headers and any body of known length. */
    int exchange(byte[] request) throws IOException {
        write(request);
        return readResponse();
    }

    void write(byte[] bytes) throws IOException {
        socket.getOutputStream().write(bytes);
    }

    boolean hasResponse() throws IOException {
        return in.available() > 0;
    }

    int readResponse() throws IOException {
        int status = Integer.parseInt(line().substring(9, 12)), length = 0;
        for (String header = line(); !header.isEmpty(); header = line()) {
            length = header.regionMatches(true, 0, "Content-Length:", 0, 15)
                    ? Integer.parseInt(header.substring(15).strip())
                    : length;
        }
        in.skipNBytes(length);
        return status;
    }

    /** Returns the next chunk of a chunked response. */
    byte[] chunk() throws IOException {
        byte[] chunk = new byte[Integer.parseInt(line(), 16)];
        in.readFully(chunk);
        line();
        return chunk;
    }

    private String line() throws IOException {
        StringBuilder line = new StringBuilder();
        for (byte next = in.readByte(); next != '\n'; next = in.readByte()) {
            line.append((char) next);
        }
        return line.toString().strip();
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
