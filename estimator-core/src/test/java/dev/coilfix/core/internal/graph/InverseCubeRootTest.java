package dev.coilfix.core.internal.graph;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Random;
import org.junit.jupiter.api.Test;

class InverseCubeRootTest {
    @Test
    void matchesTheLibrarysRootOverTheWholeRange() {
        new Random(1)
                .doubles(2000, -320, 308)
                .map(exponent -> Math.pow(10, exponent))
                .forEach(x -> assertThat(InverseCubeRoot.of(x) * Math.cbrt(x)).isCloseTo(1, within(1e-15)));
        assertThat(InverseCubeRoot.of(Double.POSITIVE_INFINITY)).isZero();
        assertThat(InverseCubeRoot.of(0)).isInfinite();
        assertThat(InverseCubeRoot.of(Double.NaN)).isNaN();
    }
}
