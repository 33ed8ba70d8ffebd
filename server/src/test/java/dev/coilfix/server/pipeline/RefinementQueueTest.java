package dev.coilfix.server.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.platform.MemoryBudget;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RefinementQueueTest {
    private final Deque<Runnable> pool = new ArrayDeque<>();
    private final AtomicInteger skipped = new AtomicInteger();
    private final MemoryBudget budget = new MemoryBudget(1 << 20);
    private final RefinementQueue queue =
            new RefinementQueue(size -> pool::add, budget.open("site"), skipped::addAndGet);
    private final List<Integer> refined = new ArrayList<>();

    private void add(int frame, boolean skippable, String... agents) {
        queue.add(new RefinementQueue.Job(
                Set.of(agents),
                new FrameOrderKey(Instant.ofEpochSecond(frame), Instant.MAX),
                skippable,
                WorkloadSize.SMALL,
                100,
                () -> refined.add(frame)));
    }

    private List<Integer> drain() {
        while (!pool.isEmpty()) {
            assertThat(pool).as("one at a time").hasSize(1);
            pool.remove().run();
        }
        assertThat(budget.usedBytes())
                .as("refined and skipped frames give their memory back")
                .isZero();
        return refined;
    }

    @Test
    void theNewestFrameWinsButOneThatIsWaitedForIsKept() {
        IntStream.range(0, 6).forEach(frame -> add(frame, frame != 2, "g0"));
        assertThat(drain()).containsExactly(0, 2, 5);
        assertThat(skipped).hasValue(3);
    }

    @Test
    void aFrameReplacesNeitherOtherAgentsNorANewerFrame() {
        add(0, true, "g0");
        add(2, true, "g1");
        add(3, true, "g0");
        add(1, true, "g0", "g1");
        assertThat(drain()).containsExactly(0, 2, 3, 1);
    }

    @Test
    void inventedAgentsCannotGrowTheQueue() {
        IntStream.range(0, 1000).forEach(frame -> add(frame, true, "g" + frame));
        assertThat(queue.size()).isEqualTo(RefinementQueue.MAX_SKIPPABLE);
        assertThat(drain()).endsWith(999).hasSize(1000 - skipped.get());
    }
}
