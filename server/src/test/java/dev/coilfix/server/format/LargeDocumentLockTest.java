package dev.coilfix.server.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class LargeDocumentLockTest {
    @Test
    void aMediumDocumentIsParsedWhileALargeOneIsHeld() {
        byte[] medium = ("[" + "{},".repeat(20_000) + "{}]").getBytes(UTF_8);
        try (LargeDocumentLock large = new LargeDocumentLock()) {
            large.acquireFor(600_000);
            assertThat(CompletableFuture.supplyAsync(
                            () -> DocumentParser.readOne(medium).items().size()))
                    .succeedsWithin(Duration.ofSeconds(30))
                    .isEqualTo(20_001);
        }
    }

    @Test
    void everyPermitIsGivenBack() {
        assertThat(CompletableFuture.runAsync(() -> {
                    LargeDocumentLock lock = new LargeDocumentLock();
                    for (int i = 0; i < 10_000; i++) {
                        lock.acquireFor(20_000);
                        lock.acquireFor(i % 2 * 600_000);
                        lock.close();
                    }
                }))
                .succeedsWithin(Duration.ofSeconds(30));
    }
}
