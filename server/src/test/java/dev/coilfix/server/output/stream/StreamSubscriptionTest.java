package dev.coilfix.server.output.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.platform.MemoryBudget;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What a subscription sends when it lags, resumes or is rate-limited, on a simulated clock. */
class StreamSubscriptionTest {
    private static final long SECOND = Duration.ofSeconds(1).toNanos();

    private final MemoryBudget budget = new MemoryBudget(16 << 20);
    private final StreamEventLog log = new StreamEventLog(budget.open("site"));

    private void publish(String agent, long frame, long nanos) {
        log.append(
                List.of(new PoseReport(
                        "site",
                        frame,
                        0,
                        Instant.EPOCH,
                        PoseStage.REFINED,
                        Solution.EMPTY.agent(agent),
                        null,
                        false,
                        false)),
                PoseOutput.NO_EVENT_ID,
                nanos);
    }

    private StreamSubscription subscribe(String agent, Duration minInterval) {
        return new StreamSubscription(log, StreamFormat.SSE, event -> event.agent.equals(agent), minInterval, () -> {});
    }

    private static String textOf(List<byte[]> chunk) {
        return chunk.stream().map(message -> new String(message, UTF_8)).collect(Collectors.joining());
    }

    /** Returns a chunk's frame numbers and the names of its named events. */
    private static List<String> contents(List<byte[]> chunk) {
        return Pattern.compile("(?:event: |\"frame\":)(\\w+)")
                .matcher(textOf(chunk))
                .results()
                .map(match -> match.group(1))
                .toList();
    }

    @Test
    void aSubscriberMoreThanASecondBehindSkipsToTheNewest() {
        StreamSubscription subscription = subscribe("g0", Duration.ZERO);
        subscription.firstChunk(null, 0);
        IntStream.range(0, 3).forEach(frame -> publish("g0", frame, 0));
        assertThat(contents(subscription.nextChunk(SECOND / 2))).containsExactly("0", "1", "2");
        IntStream.range(3, 6).forEach(frame -> publish("g0", frame, SECOND));
        assertThat(contents(subscription.nextChunk(3 * SECOND))).containsExactly("gap", "5");
    }

    @Test
    void aSiteOfManyAgentsKeepsFewerEventsWhileOtherSitesFillTheBudget() {
        MemoryBudget.Reservation otherSite = budget.open("other");
        otherSite.resize(10 << 20);
        StreamSubscription subscription = subscribe("g0", Duration.ZERO);
        subscription.firstChunk(null, 0);
        IntStream.range(0, 3000).forEach(i -> publish("g" + i % 1000, i / 1000, 0));
        assertThat(contents(subscription.nextChunk(0))).containsExactly("gap", "2");

        otherSite.close();
        IntStream.range(3000, 6000).forEach(i -> publish("g" + i % 1000, i / 1000, 0));
        assertThat(contents(subscription.nextChunk(0))).containsExactly("3", "4", "5");
    }

    @Test
    void aResumingSubscriberGetsOldEventsWhileTheLogHasThem() {
        publish("g0", 0, 0);
        String id = String.valueOf(log.current(pose -> true).upToId());
        IntStream.range(1, 3).forEach(frame -> publish("g0", frame, 0));
        StreamSubscription early = subscribe("g0", Duration.ZERO), late = subscribe("g0", Duration.ZERO);
        assertThat(contents(early.firstChunk(id, 60 * SECOND))).isEmpty();
        assertThat(contents(early.nextChunk(60 * SECOND))).containsExactly("1", "2");

        IntStream.range(0, StreamEventLog.CAPACITY + 1).forEach(frame -> publish("other", frame, 0));
        late.firstChunk(id, 60 * SECOND);
        assertThat(contents(late.nextChunk(60 * SECOND))).containsExactly("gap", "2");
        assertThat(contents(early.nextChunk(60 * SECOND)))
                .as("missed nothing of its own")
                .isEmpty();
    }

    @Test
    void aForgottenAgentsLastEventReachesARateLimitedSubscriberButNotANewSubscriber() {
        StreamSubscription subscription = subscribe("g0", Duration.ofSeconds(1));
        subscription.firstChunk(null, 0);
        publish("g0", 7, 0);
        log.forgetAgent("g0");
        assertThat(contents(subscription.nextChunk(SECOND))).containsExactly("7");
        assertThat(contents(subscribe("g0", Duration.ZERO).firstChunk(null, SECOND)))
                .isEmpty();
    }

    @Test
    void aRateLimitHoldsPosesBackAndNeverRepeatsOne() {
        StreamSubscription subscription = subscribe("g0", Duration.ofSeconds(1));
        publish("g0", 0, 0);
        assertThat(contents(subscription.firstChunk(null, 0))).containsExactly("0");
        IntStream.range(1, 4).forEach(frame -> publish("g0", frame, 0));
        assertThat(subscription.nextChunk(SECOND - 1)).isEmpty();
        assertThat(contents(subscription.nextChunk(SECOND))).containsExactly("3");
        assertThat(subscription.nextChunk(3 * SECOND)).isEmpty();
    }
}
