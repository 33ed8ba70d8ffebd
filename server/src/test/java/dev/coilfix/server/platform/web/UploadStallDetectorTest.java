package dev.coilfix.server.platform.web;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Flux;

class UploadStallDetectorTest {
    @ParameterizedTest
    @CsvSource({
        "0, 0, true",
        "0, 10, true",
        "0, 1000, false",
        "30000000, 0, true",
        "30000000, 5000, true",
        "30000000, 50000, false"
    })
    void anUploadIsEndedIfItHangsOrTricklesButNotIfItIsOnlySlow(int start, int bytesPerSecond, boolean stalls) {
        UploadStallDetector upload = new UploadStallDetector(Duration.ofSeconds(10), 0);
        CompletableFuture<Void> ended = upload.endIfStalled(Flux.never()).then().toFuture();
        upload.onBytes(start, 0);
        for (int second = 1; second <= 60; second++) {
            upload.onBytes(bytesPerSecond, TimeUnit.SECONDS.toNanos(second));
            upload.check(TimeUnit.SECONDS.toNanos(second));
            assertThat(ended.isCompletedExceptionally()).isEqualTo(stalls && second >= 10);
        }
    }
}
