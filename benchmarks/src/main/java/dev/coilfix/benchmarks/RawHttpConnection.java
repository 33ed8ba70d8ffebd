package dev.coilfix.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.ByteBuffer;
import java.util.Base64;

/**
 * A minimal HTTP/1.1 client connection, which can become a WebSocket. A full client library would take too much CPU
 * time from the server on two cores.
 */
final class RawHttpConnection implements AutoCloseable {
    private static final int FINAL_BINARY = 0x82, FINAL_PING = 0x89, MASKED = 0x80, LENGTH_IN_2_BYTES = 126;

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

    void upgrade(String path) throws IOException {
        String handshake =
                "GET " + path + " HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
                        + "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: "
                        + Base64.getEncoder().encodeToString(new byte[16]) + "\r\n\r\n";
        if (exchange(handshake.getBytes(US_ASCII)) != 101) {
            throw new IOException("the WebSocket was refused");
        }
    }

    /** Frames and masks a binary WebSocket message of 126 to 65,535 bytes. */
    static byte[] binaryMessage(byte[] payload) {
        byte[] mask = {0x3A, 0x51, 0x7C, 0x19};
        ByteBuffer frame = ByteBuffer.allocate(8 + payload.length);
        frame.put((byte) FINAL_BINARY)
                .put((byte) (MASKED | LENGTH_IN_2_BYTES))
                .putShort((short) payload.length)
                .put(mask);
        for (int i = 0; i < payload.length; i++) {
            frame.put((byte) (payload[i] ^ mask[i % mask.length]));
        }
        return frame.array();
    }

    /** Sends a WebSocket message, and returns the next one from the server, which must be under 64 KB. */
    byte[] exchangeMessage(byte[] framed) throws IOException {
        write(framed);
        return readMessage();
    }

    byte[] readMessage() throws IOException {
        while (true) {
            int kind = in.readUnsignedByte(), length = in.readUnsignedByte();
            byte[] payload = new byte[length == LENGTH_IN_2_BYTES ? in.readUnsignedShort() : length];
            in.readFully(payload);
            if (kind != FINAL_PING) {
                return payload;
            }
        }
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
