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
    private static final List<TestServer> SHARED =
            Boolean.getBoolean("coilfix.onCluster") ? twoNodes() : List.of(new TestServer());
    public static final ConfigurableApplicationContext CONTEXT = SHARED.get(0).context;
    public static final ApiClient API =
            new ApiClient(SHARED.stream().map(server -> server.api.address).toList());

    public final ConfigurableApplicationContext context;
    public final ApiClient api;

    /** Takes settings as names and values in turn. Unless they name a database, it gets an empty one. */
    public TestServer(String... namesAndValues) {
        this(settingsOf(namesAndValues));
    }

    public TestServer(Map<String, String> given) {
        Map<String, String> settings = new HashMap<>(given);
        settings.putIfAbsent("server.port", "0");
        settings.putIfAbsent("coilfix.warm-up", "false");
        settings.computeIfAbsent(
                "spring.datasource.url",
                name -> TestBackends.onPostgres()
                        ? TestBackends.newPostgresDatabase(TestBackends.postgres())
                        : "jdbc:sqlite::memory:");
        context = CoilfixServer.start(settings, null);
        api = new ApiClient(CoilfixServer.address(context));
    }

    static Map<String, String> settingsOf(String... namesAndValues) {
        Map<String, String> settings = new HashMap<>();
        for (int i = 0; i < namesAndValues.length; i += 2) {
            settings.put(namesAndValues[i], namesAndValues[i + 1]);
        }
        return settings;
    }

    /** For the run of the tests that are tagged "api" in which their requests go to a cluster's nodes in turn. */
    private static List<TestServer> twoNodes() {
        TestCluster cluster = new TestCluster(TestKafka.shared());
        return List.of(cluster.add(), cluster.add());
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
