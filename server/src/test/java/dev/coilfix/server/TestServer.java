package dev.coilfix.server;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.reactive.result.method.annotation.RequestMappingHandlerMapping;

/** A server in this process, on loopback. Most tests share one, and each makes its own sites. */
public final class TestServer implements AutoCloseable {
    private static final TestServer SHARED = new TestServer();
    public static final ConfigurableApplicationContext CONTEXT = SHARED.context;
    public static final Api API = SHARED.api;

    public final ConfigurableApplicationContext context;
    public final Api api;

    /** Takes settings as names and values in turn. Unless they name a database, it gets an empty one. */
    public TestServer(String... namesAndValues) {
        Map<String, String> settings = new HashMap<>(Map.of("server.port", "0"));
        for (int i = 0; i < namesAndValues.length; i += 2) {
            settings.put(namesAndValues[i], namesAndValues[i + 1]);
        }
        settings.computeIfAbsent(
                "spring.datasource.url",
                name -> Backends.onPostgres()
                        ? Backends.newPostgresDatabase(Backends.postgres())
                        : "jdbc:sqlite::memory:");
        context = CoilfixServer.start(settings, null);
        api = new Api(CoilfixServer.address(context));
    }

    /** Returns the API's routes as the controllers declare them, each as a method and a path. */
    public static Set<String> routes() {
        Set<String> served = new TreeSet<>();
        CONTEXT.getBean("requestMappingHandlerMapping", RequestMappingHandlerMapping.class)
                .getHandlerMethods()
                .keySet()
                .forEach(route -> {
                    String path = route.getPatternsCondition()
                            .getPatterns()
                            .iterator()
                            .next()
                            .getPatternString();
                    for (String kind : path.startsWith("/api/") ? List.of("anchors", "agents") : List.<String>of()) {
                        route.getMethodsCondition()
                                .getMethods()
                                .forEach(method ->
                                        served.add(method + " " + path.replace("{kind:anchors|agents}", kind)));
                    }
                });
        return served;
    }

    @Override
    public void close() {
        context.close();
    }
}
