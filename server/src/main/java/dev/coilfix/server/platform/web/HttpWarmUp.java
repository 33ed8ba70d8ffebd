package dev.coilfix.server.platform.web;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.coilfix.server.platform.WarmUpTask;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationPredicate;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.util.Random;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.autoconfigure.ServerProperties;
import org.springframework.core.env.Environment;
import org.springframework.http.server.reactive.observation.ServerRequestObservationContext;
import org.springframework.stereotype.Component;

/**
 * Warms up the web layer with requests to the server's own port. They sign out a browser that does not exist, which
 * needs no token and changes nothing, but passes through the same filters as a POST of frames. They are left out of the
 * request metrics. A server with TLS is not warmed up this way.
 */
@Component
class HttpWarmUp implements WarmUpTask, ObservationPredicate {
    private static final String MARKER_HEADER = "Coilfix-Warm-Up";
    private static final int TIMEOUT_MILLIS = 5000;

    /** It is random, so that no client can keep its own requests out of the metrics. */
    private final String marker = Long.toHexString(new Random().nextLong());

    private final Environment settings;
    private final ServerProperties server;

    HttpWarmUp(Environment settings, ServerProperties server) {
        this.settings = settings;
        this.server = server;
    }

    /** Enough for the quick compiler. The optimising one would compile for the wrong route. */
    @Override
    public int steps() {
        return 1200;
    }

    @Override
    public Run start() throws IOException {
        if (Ssl.isEnabled(server.getSsl())) {
            throw new IOException("the server speaks only TLS");
        }
        InetAddress bound = server.getAddress();
        Socket socket = new Socket(Proxy.NO_PROXY);
        socket.connect(
                new InetSocketAddress(
                        bound == null || bound.isAnyLocalAddress() ? InetAddress.getLoopbackAddress() : bound,
                        settings.getRequiredProperty("local.server.port", Integer.class)),
                TIMEOUT_MILLIS);
        socket.setSoTimeout(TIMEOUT_MILLIS);
        BufferedReader responses = new BufferedReader(new InputStreamReader(socket.getInputStream(), US_ASCII));
        byte[] request =
                ("DELETE /api/v1/session HTTP/1.1\r\nHost: localhost\r\nAccept: */*\r\nContent-Type: application/json\r\n"
                                + MARKER_HEADER + ": " + marker + "\r\nContent-Length: 2\r\n\r\n{}")
                        .getBytes(US_ASCII);
        return new Run() {
            @Override
            public void step() throws IOException {
                socket.getOutputStream().write(request);
                String line = responses.readLine();
                if (line == null || !line.startsWith("HTTP/1.1 204")) {
                    throw new IOException("the server answered " + line);
                }
                while (line != null && !line.isEmpty()) {
                    line = responses.readLine();
                }
            }

            @Override
            public void close() throws IOException {
                socket.close();
            }
        };
    }

    @Override
    public boolean test(String name, Observation.Context context) {
        return !(context instanceof ServerRequestObservationContext request
                && request.getCarrier() != null
                && marker.equals(request.getCarrier().getHeaders().getFirst(MARKER_HEADER)));
    }
}
