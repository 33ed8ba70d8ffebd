package dev.coilfix.server.platform.web;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.TestServer;
import dev.coilfix.server.platform.OutOfMemoryMonitor;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.springframework.http.ProblemDetail;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.JsonNode;

class OutOfMemoryFilterTest {
    /** The shared server will not do, because the error ends every open request and leaves health degraded. */
    @AutoClose
    private final TestServer server = new TestServer();

    @Test
    void aRequestWhoseThreadRanOutOfMemoryIsAnsweredAndHealthSaysWhy() {
        OutOfMemoryFilter filter =
                new OutOfMemoryFilter(server.context.getBean(OutOfMemoryMonitor.class), Duration.ofMillis(30));
        try {
            // The JVM really throws here, and Reactor does not pass that error on to the subscriber.
            Mono<Void> request = Mono.just(Integer.MAX_VALUE)
                    .publishOn(Schedulers.boundedElastic())
                    .map(length -> new long[length])
                    .then();
            CompletableFuture<ProblemDetail> answer = filter.filter(null, exchange -> request)
                    .toFuture()
                    .handle((none, failure) -> ProblemResponseHandler.toProblem(failure, "/"));

            ProblemDetail problem =
                    assertThat(answer).succeedsWithin(Duration.ofSeconds(30)).actual();
            assertThat(problem.getStatus()).isEqualTo(503);
            assertThat(problem.getDetail()).contains("ran out of memory");
            assertThat(filter.filter(null, exchange -> Mono.empty()).toFuture())
                    .as("a later request")
                    .isCompletedWithValue(null);
        } finally {
            filter.stop();
        }
        JsonNode health = server.api.get("/actuator/health").json();
        assertThat(health.at("/status").asString()).isEqualTo("UP");
        assertThat(health.at("/components/memory/status").asString()).isEqualTo("DEGRADED");
        assertThat(health.at("/components/memory/details/reason").asString())
                .contains("OutOfMemoryError", "array size");
        assertThat(server.api.metric("coilfix_out_of_memory_total")).isPositive();
    }
}
