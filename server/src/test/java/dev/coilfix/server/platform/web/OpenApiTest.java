package dev.coilfix.server.platform.web;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.TestServer;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.reactive.result.method.annotation.RequestMappingHandlerMapping;
import tools.jackson.databind.JsonNode;

class OpenApiTest {
    private final ApiClient api = TestServer.API;
    private final JsonNode document = api.get("/v3/api-docs").json();

    @Test
    void theDocumentListsExactlyTheRoutesThatExist() {
        Set<String> documented = new TreeSet<>();
        document.get("paths")
                .forEachEntry((path, item) -> item.propertyNames().stream()
                        .filter(name -> !name.equals("parameters"))
                        .forEach(method -> documented.add(method.toUpperCase(Locale.ROOT) + " " + path)));
        assertThat(documented).isNotEmpty().isEqualTo(TestServer.routes());
    }

    /** The server warns about each query parameter that the document lacks. */
    @Test
    void theDocumentHasEveryQueryParameterThatAControllerBinds() {
        Set<String> documented = new TreeSet<>(), bound = new TreeSet<>();
        document.get("paths")
                .forEachEntry((path, item) -> item.forEachEntry((method, operation) -> operation
                        .path("parameters")
                        .forEach(given -> {
                            JsonNode parameter = given.has("$ref")
                                    ? document.at(given.get("$ref").asString().substring(1))
                                    : given;
                            documented.add(method.toUpperCase(Locale.ROOT) + " " + path + "?"
                                    + parameter.get("name").asString());
                        })));
        TestServer.CONTEXT
                .getBean("requestMappingHandlerMapping", RequestMappingHandlerMapping.class)
                .getHandlerMethods()
                .forEach((route, handler) -> Stream.of(handler.getMethod().getParameters())
                        .filter(parameter -> parameter.isAnnotationPresent(RequestParam.class))
                        .forEach(parameter -> bound.add(route.getMethodsCondition()
                                        .getMethods()
                                        .iterator()
                                        .next() + " "
                                + route.getPatternsCondition()
                                        .getPatterns()
                                        .iterator()
                                        .next() + "?"
                                + parameter.getName())));
        bound.removeIf(parameter -> !parameter.contains(" /api/"));

        assertThat(bound).isNotEmpty().isSubsetOf(documented);
    }

    @Test
    void itsExamplesWorkAndItsSchemasNameEveryField() {
        JsonNode schemas = document.at("/components/schemas");
        String site = api.newSite(schemas.at("/Site/example"));
        JsonNode pose = api.post(site + "/measurements?wait=refined", schemas.at("/Frame/example"))
                .poses()
                .get(0);
        assertThat(pose.get("status").asString()).isEqualTo("ok");
        assertThat(schemas.at("/Pose/properties").propertyNames()).containsAll(pose.propertyNames());
        assertThat(schemas.at("/Site/properties").propertyNames())
                .containsAll(api.get(site).json().propertyNames());
        assertThat(api.put(site + "/anchors/new", schemas.at("/Anchor/example")).status())
                .isEqualTo(201);
    }

    @Test
    void itsSchemasNameEveryFieldOfALearnedSite() {
        JsonNode site = api.post("/api/v1/check-site", EnvironmentSamples.site(1, 1, 1, 1))
                .json();
        assertThat(site.propertyNames()).contains("environment", "outputCorrection");
        assertDescribes(document.at("/components/schemas/Site"), site);
    }

    private void assertDescribes(JsonNode schema, JsonNode value) {
        if (schema.has("$ref")) {
            assertDescribes(document.at(schema.get("$ref").asString().substring(1)), value);
        } else if (schema.has("allOf")) {
            assertDescribes(schema.at("/allOf/0"), value);
        } else if (value.isArray()) {
            value.forEach(item -> assertDescribes(schema.path("items"), item));
        } else if (value.isObject()) {
            assertThat(schema.path("properties").propertyNames()).containsAll(value.propertyNames());
            value.forEachEntry(
                    (name, field) -> assertDescribes(schema.get("properties").get(name), field));
        }
    }

    @Test
    void healthIsUp() {
        assertThat(api.get("/actuator/health").json().get("status").asString()).isEqualTo("UP");
    }

    @Test
    void swaggerUiIsServed() {

        assertThat(api.get(api.get("/swagger-ui.html").header("Location")).body())
                .contains("swagger-ui");
    }
}
