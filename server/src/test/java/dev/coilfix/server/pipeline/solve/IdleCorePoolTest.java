package dev.coilfix.server.pipeline.solve;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The helpers run on the test's own thread, so that nested calls stand for threads that are busy at once. */
class IdleCorePoolTest {
    private final IdleCorePool twoCores = new IdleCorePool(2, Runnable::run);

    @Test
    void helpsOnlyWhileACoreIsIdle() {
        assertThat(twoCores.occupyCore(() -> helpersOf(twoCores))).isEqualTo(1);
        assertThat(twoCores.occupyCore(() -> twoCores.occupyCore(() -> helpersOf(twoCores))))
                .isZero();
        assertThat(helpersOf(new IdleCorePool(1, Runnable::run))).isZero();
    }

    @Test
    void aHelperIsCalledAwayWhileAnotherSiteSolves() {
        List<Boolean> calledAway = new ArrayList<>();

        twoCores.occupyCore(() -> {
            twoCores.offer(() -> {
                calledAway.add(twoCores.areNeededElsewhere());
                calledAway.add(twoCores.occupyCore(twoCores::areNeededElsewhere));
                calledAway.add(twoCores.areNeededElsewhere());
            });
            return true;
        });

        assertThat(calledAway).containsExactly(false, true, false);
    }

    private static int helpersOf(IdleCorePool pool) {
        int[] started = {0};
        pool.offer(() -> started[0]++);
        return started[0];
    }
}
