package dev.coilfix.server;

import java.util.Map;
import org.springframework.context.ConfigurableApplicationContext;

/** One server in this process, on loopback, that all tests share. Each test makes its own sites. */
public final class TestServer {
    public static final ConfigurableApplicationContext CONTEXT =
            CoilfixServer.start(Map.of("server.port", "0", "spring.datasource.url", "jdbc:sqlite::memory:"), null);
    public static final Api API = new Api(CoilfixServer.address(CONTEXT));

    private TestServer() {}
}
