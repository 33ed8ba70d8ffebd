package dev.coilfix.server.health.link;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.estimation.PairFit;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.platform.MemoryBudget;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class SiteLinkHealthTest {
    @Test
    void morePairsThanFitStayWithinTheBudgetAndTheBadOneKeepsItsStatistics() {
        MemoryBudget budget = new MemoryBudget(200_000);
        SiteLinkHealth health = new SiteLinkHealth(budget.open("site"));
        List<PairFit> fits = IntStream.range(0, 2000)
                .mapToObj(i -> new PairFit("a0", "g" + i, 1, i == 1500))
                .toList();
        for (int minute = 0; minute < 10; minute++) {
            for (int second = 0; second < 60; second += 20) {
                health.add(Solution.EMPTY, fits, Instant.ofEpochSecond(60L * minute + second));
                assertThat(budget.usedBytes()).isBetween(100_000L, 200_000L);
            }
        }

        JsonNode worst = health.toJson(null).at("/links/0");
        assertThat(worst.at("/nodes/1").asString()).isEqualTo("g1500");
        assertThat(worst.at("/rejections").asInt()).isEqualTo(30);
        health.close();
        assertThat(budget.usedBytes()).isZero();
    }
}
