package dev.coilfix.server.cluster.host;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class OffsetTrackerTest {
    @Test
    void theCompletedOffsetStopsAtTheFirstUnreadOrIncompleteRecord() {
        for (int seed = 0; seed < 200; seed++) {
            Random random = new Random(seed);
            int live = random.nextInt(10), backlogNext = 0, liveNext = live;
            OffsetTracker offsets = new OffsetTracker(0, live);
            List<Integer> open = new ArrayList<>();
            BitSet done = new BitSet();
            for (int step = 0; step < 100; step++) {
                int choice = random.nextInt(4);
                if (choice == 0 && backlogNext < live) {
                    offsets.begin(backlogNext);
                    open.add(backlogNext++);
                    offsets.advanceBacklog(backlogNext);
                } else if (choice == 1) {
                    offsets.begin(liveNext);
                    open.add(liveNext++);
                } else if (!open.isEmpty()) {
                    int offset = open.remove(random.nextInt(open.size()));
                    offsets.complete(offset);
                    done.set(offset);
                }
                assertThat(offsets.completedBefore()).as("seed %d", seed).isEqualTo(done.nextClearBit(0));
            }
        }
    }
}
