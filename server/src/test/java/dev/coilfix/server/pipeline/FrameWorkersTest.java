package dev.coilfix.server.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** Smaller work while every thread for large frames is busy. */
class FrameWorkersTest {
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private final FrameWorkers workers = new FrameWorkers();
    private final CompletableFuture<Void> largeWorkEnds = new CompletableFuture<>();

    FrameWorkersTest() {
        for (int i = 0; i < Runtime.getRuntime().availableProcessors() + 2; i++) {
            workers.intake(WorkloadSize.LARGE).execute(largeWorkEnds::join);
            workers.refinement(WorkloadSize.LARGE).execute(largeWorkEnds::join);
        }
    }

    @AfterEach
    void stop() {
        largeWorkEnds.complete(null);
        workers.stop();
    }

    @Test
    void smallAndMediumFramesAreReadAndRefined() {
        for (WorkloadSize size : List.of(WorkloadSize.SMALL, WorkloadSize.MEDIUM)) {
            assertThat(workers.start(size, () -> Mono.just(size)).block(PATIENCE))
                    .isEqualTo(size);
            assertThat(CompletableFuture.runAsync(() -> {}, workers.refinement(size)))
                    .succeedsWithin(PATIENCE);
        }
    }

    @Test
    void aSmallFrameBehindItsSitesLargeOneKeepsItsPlaceWithoutBlockingItsSender() {
        FrameStartQueue queue = new FrameStartQueue(workers);
        List<String> started = new CopyOnWriteArrayList<>();
        queue.start(WorkloadSize.LARGE, () -> Mono.just(started.add("large")));
        Mono<Boolean> small = queue.start(WorkloadSize.SMALL, () -> Mono.just(started.add("small")));
        assertThat(started).isEmpty();

        largeWorkEnds.complete(null);
        small.block(PATIENCE);
        assertThat(started).containsExactly("large", "small");
    }
}
