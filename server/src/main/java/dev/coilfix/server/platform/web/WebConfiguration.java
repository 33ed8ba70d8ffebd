package dev.coilfix.server.platform.web;

import io.netty.channel.ChannelOption;
import io.swagger.v3.core.util.Yaml;
import io.swagger.v3.oas.models.OpenAPI;
import java.io.IOException;
import java.time.Duration;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.reactor.netty.NettyServerCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.io.ClassPathResource;
import org.springframework.http.client.ReactorResourceFactory;

/** Configures the Netty HTTP server and loads the OpenAPI document. */
@Configuration(proxyBeanMethods = false)
@EnableConfigurationProperties(LimitSettings.class)
class WebConfiguration {
    private static final int SEND_BUFFER_BYTES = 64 << 10;

    /**
     * The controllers read and write raw JSON, so the document cannot be generated and is loaded from openapi.yaml. A
     * test checks that it lists exactly the routes that exist.
     */
    @Bean
    OpenAPI openApi() throws IOException {
        return Yaml.mapper().readValue(new ClassPathResource("openapi.yaml").getContentAsByteArray(), OpenAPI.class);
    }

    /**
     * Gives each server its own event loops. With Reactor Netty's global ones, stopping one server would stop every
     * other server in the process.
     */
    @Bean
    ReactorResourceFactory reactorResourceFactory() {
        ReactorResourceFactory resources = new ReactorResourceFactory();
        resources.setUseGlobalResources(false);
        resources.setShutdownQuietPeriod(Duration.ZERO);
        return resources;
    }

    /**
     * Limits each socket's send buffer. By default the kernel would queue megabytes of stale poses for a slow
     * subscriber before the server noticed that it is slow.
     */
    @Bean
    NettyServerCustomizer smallSendBuffers() {
        return server -> server.childOption(ChannelOption.SO_SNDBUF, SEND_BUFFER_BYTES);
    }
}
