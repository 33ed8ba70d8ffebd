package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.Json;
import java.io.IOException;
import java.io.InputStream;
import org.springframework.core.env.Environment;
import org.springframework.core.io.ClassPathResource;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.reactive.config.ResourceHandlerRegistry;
import org.springframework.web.reactive.config.WebFluxConfigurer;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.util.UriComponentsBuilder;
import org.webjars.WebJarVersionLocator;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.dataformat.yaml.YAMLMapper;

/**
 * Serves the OpenAPI document and Swagger UI. The other controllers read and write raw JSON, so the document cannot be
 * generated and is loaded from openapi.yaml. A test checks that it lists exactly the routes that exist.
 */
@RestController
class OpenApiDocumentController implements WebFluxConfigurer {
    private static final String DOCUMENT_PATH = "/v3/api-docs";

    private final YAMLMapper yaml = new YAMLMapper();
    private final ObjectNode document;

    private final boolean servesDocument, servesSwaggerUi;

    /**
     * The two settings have their names from springdoc, the library with which the first release served these routes.
     */
    OpenApiDocumentController(Environment settings) throws IOException {
        servesDocument = settings.getProperty("springdoc.api-docs.enabled", Boolean.class, true);
        servesSwaggerUi = servesDocument && settings.getProperty("springdoc.swagger-ui.enabled", Boolean.class, true);
        try (InputStream file = new ClassPathResource("openapi.yaml").getInputStream()) {
            document = (ObjectNode) yaml.readTree(file);
        }
    }

    JsonNode document() {
        return document;
    }

    @GetMapping(path = DOCUMENT_PATH, produces = MediaType.APPLICATION_JSON_VALUE)
    byte[] asJson(ServerHttpRequest request) {
        return Json.toBytes(documentFor(request));
    }

    @GetMapping(path = DOCUMENT_PATH + ".yaml", produces = "application/vnd.oai.openapi")
    byte[] asYaml(ServerHttpRequest request) {
        return yaml.writeValueAsBytes(documentFor(request));
    }

    @GetMapping(path = DOCUMENT_PATH + "/swagger-config", produces = MediaType.APPLICATION_JSON_VALUE)
    byte[] swaggerUiSettings(ServerHttpRequest request) {
        requireServed(servesSwaggerUi, request);
        // Without an empty validator, Swagger UI would send the document's address to swagger.io.
        return Json.toBytes(
                Json.object().put("url", basePath(request) + DOCUMENT_PATH).put("validatorUrl", ""));
    }

    @GetMapping("/swagger-ui.html")
    ResponseEntity<Void> redirectToSwaggerUi(ServerHttpRequest request) {
        requireServed(servesSwaggerUi, request);
        return ResponseEntity.status(HttpStatus.FOUND)
                .header(HttpHeaders.LOCATION, basePath(request) + "/swagger-ui/index.html")
                .build();
    }

    /** The first location holds the script that replaces the WebJar's own, which would open a sample document. */
    @Override
    public void addResourceHandlers(ResourceHandlerRegistry registry) {
        if (!servesSwaggerUi) {
            return;
        }
        registry.addResourceHandler("/swagger-ui/**", "/webjars/swagger-ui/**")
                .addResourceLocations(
                        "classpath:/swagger-ui/",
                        "classpath:/" + new WebJarVersionLocator().fullPath("swagger-ui", ""));
    }

    /** Adds the address at which the caller reached this server, which generated clients take as their default. */
    private JsonNode documentFor(ServerHttpRequest request) {
        requireServed(servesDocument, request);
        ObjectNode served = Json.object().setAll(document);
        served.putArray("servers")
                .addObject()
                .put(
                        "url",
                        UriComponentsBuilder.fromUri(request.getURI())
                                .replacePath(basePath(request))
                                .replaceQuery(null)
                                .build()
                                .toUriString());
        return served;
    }

    private static void requireServed(boolean isServed, ServerHttpRequest request) {
        if (!isServed) {
            throw new ResponseStatusException(
                    HttpStatus.NOT_FOUND, request.getPath().value() + " is turned off in this server's settings");
        }
    }

    private static String basePath(ServerHttpRequest request) {
        return request.getPath().contextPath().value();
    }
}
