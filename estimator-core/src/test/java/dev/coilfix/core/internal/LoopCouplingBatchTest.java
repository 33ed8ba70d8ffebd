package dev.coilfix.core.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

/** Checks small batches and vectorised ones against the plain series and its central differences. */
class LoopCouplingBatchTest {
    private static final double STEP = 1e-6;

    @Property(tries = 30, seed = "1")
    void matchesTheSeries(
            @ForAll @IntRange(min = 1, max = 100) int count, @ForAll boolean secondOrder, @ForAll long seed) {
        Random random = new Random(seed);
        // Each is the squared distance, p, q, g and the two squared radii.
        double[][] inputs = Stream.generate(() -> new double[] {
                    random.nextDouble(1, 2), random.nextDouble(-1, 1), random.nextDouble(-1, 1),
                    random.nextDouble(-1, 1), random.nextDouble(0.1), random.nextDouble(0.1)
                })
                .limit(count)
                .toArray(double[][]::new);
        LoopCouplingBatch batch = new LoopCouplingBatch(count);
        for (int i = 0; i < count; i++) {
            double[] x = inputs[i];
            batch.set(i, x[0], x[1], x[2], x[3], x[4], x[5]);
        }

        batch.evaluateFirstOrder(count);
        batch.addSecondOrder(0, secondOrder ? count : 0);

        for (int i = 0; i < count; i++) {
            assertThat(batch.value[i]).isCloseTo(coupling(inputs[i], secondOrder), within(1e-13));
            double[] derivatives = {batch.alongOffset[i] / 2, batch.byP[i], batch.byQ[i], batch.byG[i]};
            for (int input = 0; input < 4; input++) {
                double[] above = inputs[i].clone(), below = inputs[i].clone();
                above[input] += STEP;
                below[input] -= STEP;
                double expected = (coupling(above, secondOrder) - coupling(below, secondOrder)) / (2 * STEP);
                assertThat(derivatives[input]).isCloseTo(expected, within(1e-7));
            }
        }
    }

    private static double coupling(double[] x, boolean secondOrder) {
        double distance = Math.sqrt(x[0]);
        LoopCouplingSeries series = new LoopCouplingSeries();
        series.evaluateFirstOrder(x[1] / distance, x[2] / distance, x[3], x[4] / x[0], x[5] / x[0]);
        if (secondOrder) {
            series.addSecondOrder(x[1] / distance, x[2] / distance, x[3], x[4] / x[0], x[5] / x[0]);
        }
        return series.value / (x[0] * distance);
    }
}
