package dev.coilfix.server.platform;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
    private final MemoryBudget budget = new MemoryBudget(3200);

    private long fill(String owner, long bytes) {
        return Stream.generate(() -> budget.open(owner).tryResize(bytes))
                .takeWhile(fits -> fits)
                .count();
    }

    @Test
    void oneReservationMayGrowToAllButThePartForSmallOwners() {
        MemoryBudget.Reservation upload = budget.open("heavy");
        assertThat(upload.tryResize(2000)).isTrue();
        assertThat(upload.tryResize(2800)).isTrue();
        assertThat(upload.tryResize(2801)).isFalse();
        assertThat(budget.usedBytes()).isEqualTo(2800);
    }

    @Test
    void aStreamOfReservationsLeavesRoomForAnotherHeavyOwnerAndBothForSmallOnes() {
        assertThat(fill("first", 400)).isEqualTo(5);
        assertThat(fill("second", 400)).isEqualTo(1);
        assertThat(fill("third", 400)).isEqualTo(1);
        assertThat(fill("fourth", 400)).isZero();
        assertThat(fill("small", 50)).isEqualTo(2);
    }

    @Test
    void bytesThatAreAboutToBeReleasedCountAsFree() {
        fill("heavy", 400);
        assertThat(budget.open("heavy").tryResize(400, 400)).isTrue();
        assertThat(budget.open("heavy").tryResize(400, 400)).isFalse();
    }

    @Test
    void randomUseNeverExceedsTheBudgetOrLeaks() {
        Random random = new Random(1);
        List<MemoryBudget.Reservation> reservations = new ArrayList<>();
        for (int i = 0; i < 5000; i++) {
            reservations.add(budget.open("owner" + random.nextInt(20)));
            reservations.get(Math.max(0, i - random.nextInt(30))).tryResize(random.nextInt(1 << random.nextInt(12)));
            reservations.get(Math.max(0, i - 20)).close();
            assertThat(budget.usedBytes()).isBetween(0L, 3200L);
        }
        reservations.forEach(MemoryBudget.Reservation::close);
        reservations.get(0).resize(1);
        assertThat(budget.usedBytes()).isZero();
    }
}
