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

@Configuration(proxyBeanMethods = false)
@EnableConfigurationProperties(LimitSettings.class)
class WebConfiguration {
    private static final int SEND_BUFFER_BYTES = 64 << 10;

    /** The routes read and write raw JSON, so the document is written by hand. A test holds it to the routes. */
    @Bean
    OpenAPI openApi() throws IOException {
        return Yaml.mapper().readValue(new ClassPathResource("openapi.yaml").getContentAsByteArray(), OpenAPI.class);
    }

    /** With Netty's global threads, stopping one server would stop every other in the process. */
    @Bean
    ReactorResourceFactory reactorResourceFactory() {
        ReactorResourceFactory resources = new ReactorResourceFactory();
        resources.setUseGlobalResources(false);
        resources.setShutdownQuietPeriod(Duration.ZERO);
        return resources;
    }

    /** Left alone, the kernel queues megabytes of stale poses for a slow subscriber before the server learns of it. */
    @Bean
    NettyServerCustomizer smallSendBuffers() {
        return server -> server.childOption(ChannelOption.SO_SNDBUF, SEND_BUFFER_BYTES);
    }
}
