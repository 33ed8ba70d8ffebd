package dev.coilfix.server.cluster.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class IgnoredMqttMessageCounterTest {
    private final IgnoredMqttMessageCounter counter = new IgnoredMqttMessageCounter();

    private void ignoreEvery100Ms(long fromMs, long toMs) {
        LongStream.range(fromMs / 100, toMs / 100).forEach(i -> counter.increment("lab", 100 * i));
    }

    @Test
    void onlyMessagesAfterTheHostsLastReceiptCountHoweverLongItsSuccessorTakes() {
        ignoreEvery100Ms(0, 1_006_000);
        counter.clearUntil("lab", 999_950);
        ignoreEvery100Ms(1_006_000, 1_600_000);
        assertThat(counter.drain()).isEqualTo(Map.of("lab", 6000));
        assertThat(counter.drain()).isEmpty();
    }
}
