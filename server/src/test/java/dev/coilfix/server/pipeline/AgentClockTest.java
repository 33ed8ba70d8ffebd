package dev.coilfix.server.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Telling a step of a sender's clock from a backlog, in simulated time. */
class AgentClockTest {
    private static final Instant START = Instant.parse("2026-01-05T10:00:00Z");
    private static final Duration TIMEOUT = Duration.ofSeconds(2);

    /** A frame's arrival and its own time, both in seconds from the start. */
    private record Sent(String sender, double arrived, double stated) {}

    private final List<Sent> sent = new ArrayList<>();
    private final SplittableRandom random = new SplittableRandom(1);

    /** Sends frames whose times start at {@code stated} and advance at {@code rate}, with up to 20 ms of delay. */
    private void send(String sender, double from, double to, double interval, double stated, double rate) {
        for (int i = 0; from + i * interval < to; i++) {
            double delay = Math.min(0.02, interval / 2) * random.nextDouble();
            sent.add(new Sent(sender, from + i * interval + delay, stated + rate * i * interval));
        }
    }

    private static Instant at(double seconds) {
        return START.plusNanos((long) (1e9 * seconds));
    }

    /** Returns the frames that renew the agent's pose. */
    private List<Sent> followed() {
        AgentClock clock = new AgentClock();
        List<Sent> followed = new ArrayList<>();
        sent.sort(Comparator.comparingDouble(Sent::arrived));
        for (Sent frame : sent) {
            Instant now = at(frame.arrived);
            Duration silent = followed.isEmpty()
                    ? Duration.ZERO
                    : Duration.between(at(followed.get(followed.size() - 1).arrived), now);
            AgentClock.Timeliness timeliness =
                    clock.classify(new FrameOrderKey(at(frame.stated), now), now, silent, TIMEOUT);
            if (timeliness == AgentClock.Timeliness.NEWEST || timeliness == AgentClock.Timeliness.STEPPED) {
                followed.add(frame);
            }
        }
        return followed;
    }

    private void assertFollowsAllFrom(String sender, double latestStart) {
        assertThat(followed())
                .containsAll(sent.stream()
                        .filter(frame -> frame.sender.equals(sender) && frame.arrived > latestStart)
                        .toList());
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "an hour back at 100 Hz, 0.01, -3600, 1",
        "an hour back at 1 Hz, 1, -3600, 1",
        "three seconds back, 0.1, 7, 1",
        "half a second back, 0.1, 9.5, 1",
        "to a clock that has stopped, 0.1, -3600.5, 0"
    })
    void aStepBackIsFollowedWithinTheTimeout(String step, double interval, double newStart, double newRate) {
        send("old", 0, 10, interval, 0, 1);
        send("new", 10, 20, interval, newStart, newRate);
        assertFollowsAllFrom("new", 12);
    }

    @Test
    void anUptimeInMillisecondsIsFollowedAfterARestart() {
        send("old", 0, 10, 0.1, -1e6, 1000);
        send("new", 15, 20, 0.1, -2e6, 1000);
        assertFollowsAllFrom("new", 16.2);
    }

    @Test
    void aRestartWithAnUptimeInMillisecondsIsFollowedAfterUnixTime() {
        send("old", 0, 10, 0.1, 0, 1);
        send("new", 10, 20, 0.1, (double) -START.getEpochSecond(), 1000);
        assertFollowsAllFrom("new", 12);
    }

    @ParameterizedTest
    @CsvSource({"0.02, 12", "0.1, 12", "0.5, 12.4"})
    void aClockOfWholeSecondsIsFollowedAfterAStep(double interval, double latestStart) {
        send("old", 0, 10, interval, 0, 1);
        send("new", 10, 20, interval, -3600.3, 1);
        sent.replaceAll(frame -> new Sent(frame.sender, frame.arrived, Math.floor(frame.stated)));
        assertFollowsAllFrom("new", latestStart);
    }

    @ParameterizedTest
    @ValueSource(doubles = {1.8, 3})
    void aReplayBesideASlowSenderIsFollowedInItsFirstPauseAtMost(double liveInterval) {
        send("live", 0, 30, liveInterval, 0, 1);
        send("replay", 0.05, 28, 0.1, -3600, 1);
        assertFollowsAllFrom("live", 0);
        assertThat(followed()).noneMatch(frame -> frame.sender.equals("replay") && frame.arrived > liveInterval + 0.1);
    }

    @ParameterizedTest
    @ValueSource(doubles = {1, 50})
    void aBacklogWithLaterTimesDoesNotDisplaceALiveSenderWhoseClockIsWrong(double backlogRate) {
        send("live", 0, 20, 0.1, -1e6, 1);
        send("backlog", 5, 15, 0.05, -9e5, backlogRate);
        assertThat(followed()).extracting(Sent::sender).containsOnly("live");
        assertFollowsAllFrom("live", 0);
    }

    @Test
    void aClockThatIsSetRightIsFollowedAtOnceAndAnyOtherStepForwardWithinTheTimeout() {
        send("wrong", 0, 5, 0.1, -1e6, 1);
        send("less wrong", 5, 10, 0.1, -1e5, 1);
        send("right", 10, 15, 0.1, 10, 1);
        assertFollowsAllFrom("less wrong", 7);
        assertFollowsAllFrom("right", 0);
    }

    @Test
    void whatASenderBufferedDuringAnOutageIsNotLiveUntilItHasCaughtUp() {
        send("before", 0, 5, 0.1, 0, 1);
        send("buffered", 65, 67, 0.01, 5, 31);
        send("after", 67, 70, 0.1, 67, 1);
        assertThat(followed()).allMatch(frame -> frame.arrived - frame.stated <= 5);
        assertFollowsAllFrom("after", 0);
    }

    @Test
    void aSenderOfBatchesIsFollowedAfterAStep() {
        send("old", 0, 1, 0.1, 0, 1);
        IntStream.range(0, 100).forEach(i -> sent.add(new Sent("new", 1 + Math.floor(i / 10.0), -3600 + 0.1 * i)));
        assertFollowsAllFrom("new", 2.5);
    }

    @ParameterizedTest
    @CsvSource({"0.01, 1", "0.01, 50", "1.5, 1", "1.5, 0.5"})
    void aBacklogBesideALiveSenderIsNeverFollowed(double liveInterval, double backlogRate) {
        send("live", 0, 30, liveInterval, 0, 1);
        send("backlog", 1, 28, 0.05, -7200, backlogRate);
        assertThat(followed()).extracting(Sent::sender).containsOnly("live");
        assertFollowsAllFrom("live", 0);
    }

    @Test
    void aFastUploadIsNotFollowedEvenWithoutALiveSenderAndDespiteItsPauses() {
        send("live", 0, 1, 0.1, 0, 1);
        IntStream.range(0, 5).forEach(part -> send("backlog", 5 + 3 * part, 6 + 3 * part, 0.01, -7200 + 5 * part, 5));
        assertThat(followed()).extracting(Sent::sender).containsOnly("live");
    }

    @Test
    void strayLateFramesAreNotFollowed() {
        send("live", 0, 1, 0.1, 0, 1);
        send("stray", 10, 600, 60, -100, 0.01);
        assertThat(followed()).extracting(Sent::sender).containsOnly("live");
    }

    @Test
    void aBacklogFromBeforeAStepDoesNotDisplaceTheNewClock() {
        send("old", 0, 10, 0.1, 0, 1);
        send("new", 10, 30, 0.1, -3600, 1);
        send("backlog", 20, 21, 0.01, 0, 9);
        assertThat(followed()).extracting(Sent::sender).doesNotContain("backlog");
        assertFollowsAllFrom("new", 12);
    }

    @Test
    void aLiveSenderThatComesBackDisplacesAReplayAtOnce() {
        send("live", 0, 5, 0.1, 0, 1);
        send("replay", 0.05, 30, 0.1, -3600, 1);
        send("live", 10, 30, 0.1, 10, 1);
        assertFollowsAllFrom("live", 0);
        assertThat(followed()).noneMatch(frame -> frame.sender.equals("replay") && frame.arrived > 10.1);
    }
}
