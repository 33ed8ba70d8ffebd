package dev.coilfix.core.zone;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks the geometry of prisms and the hysteresis of zones. */
class ZoneTest {
    private static final Prism CUBE = Prism.of(new Box(Vector3.ZERO, new Vector3(1, 1, 1)));

    private static List<Prism.Corner> corners(double... xy) {
        return IntStream.range(0, xy.length / 2)
                .mapToObj(i -> new Prism.Corner(xy[2 * i], xy[2 * i + 1]))
                .toList();
    }

    @Property(tries = 100, seed = "1")
    void aPrismAgreesWithJavasPolygonAndItsDepthIsADistance(
            @ForAll long seed, @ForAll @IntRange(min = 4, max = 12) int count) {
        Random random = new Random(seed);
        java.awt.geom.Path2D polygon = new java.awt.geom.Path2D.Double();
        double sense = random.nextBoolean() ? 1 : -1;
        List<Prism.Corner> star = IntStream.range(0, count)
                .mapToObj(i -> {
                    double radius = 0.1 + random.nextDouble(), angle = sense * 2 * Math.PI * i / count;
                    return new Prism.Corner(radius * Math.cos(angle), radius * Math.sin(angle));
                })
                .toList();
        polygon.moveTo(star.get(0).x(), star.get(0).y());
        star.forEach(corner -> polygon.lineTo(corner.x(), corner.y()));
        Prism prism = new Prism(star, -0.5, 0.5);
        PreparedZone prepared = new PreparedZone(new Zone("star", prism, 0));
        Supplier<Vector3> somewhere =
                () -> new Vector3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian()).times(0.5);

        for (int i = 0; i < 100; i++) {
            Vector3 point = somewhere.get(), near = point.plus(somewhere.get().times(0.05));
            assertThat(prism.depthOf(point) > 0)
                    .isEqualTo(prepared.holds(point, 0, i % 2 == 0))
                    .isEqualTo(polygon.contains(point.x(), point.y()) && Math.abs(point.z()) < 0.5);
            assertThat(Math.abs(prism.depthOf(point) - prism.depthOf(near))).isLessThan(point.distanceTo(near) + 1e-12);
        }
    }

    @Property(tries = 200, seed = "1")
    void theCrossingsOfAPathAreThoseOfAnAgentThatIsMeasuredAllAlongIt(@ForAll long seed) {
        Random random = new Random(seed);
        double slot = 0.1 + 0.3 * random.nextDouble();
        Prism letterU = new Prism(
                corners(0, 0, 0.5, -0.1, 1, 0, 1, 1, 1 - slot, 1, 1 - slot, 0.2, slot, 0.2, slot, 1, 0, 1), 0, 1);
        Zone zone = new Zone("u", letterU, 0.01);
        PreparedZone prepared = new PreparedZone(zone);
        Vector3 from =
                new Vector3(random.nextDouble(-0.3, 0.3), random.nextDouble(0.3, 0.9), random.nextDouble(0.1, 0.9));
        Vector3 to = new Vector3(random.nextDouble(0.5, 1.3), random.nextDouble(0.3, 0.9), random.nextDouble(0.1, 0.9));
        boolean heldAtFirst = prepared.contains(from), held = heldAtFirst;
        List<Double> expected = new ArrayList<>();
        for (int step = 0; step <= 1000; step++) {
            if (prepared.holds(from.plus(to.minus(from).times(step / 1000.0)), 0.001, held) != held) {
                held = !held;
                expected.add(step / 1000.0);
            }
        }

        assertThat(prepared.crossings(from, to, 0.001, heldAtFirst))
                .zipSatisfy(expected, (found, sampled) -> assertThat(found).isCloseTo(sampled, within(0.0011)));
    }

    @Property(tries = 100, seed = "1")
    void aLongSlantedPathFindsAVeryThinZone(@ForAll long seed) {
        Random random = new Random(seed);
        PreparedZone sheet =
                new PreparedZone(new Zone("sheet", Prism.of(new Box(Vector3.ZERO, new Vector3(0.0005, 10, 10))), 0.01));
        Vector3 from = new Vector3(-random.nextDouble(0.1, 1), random.nextDouble(4, 6), 5);
        Vector3 to = new Vector3(random.nextDouble(0.1, 1), random.nextDouble(4, 6), 4);

        assertThat(sheet.crossings(from, to, 0, false)).hasSize(2).isSorted();
        assertThat(sheet.crossings(from, new Vector3(-0.001, to.y(), to.z()), 0, false))
                .isEmpty();
    }

    @Test
    void anInvalidPrismIsRefused() {
        assertThatThrownBy(() -> new Prism(corners(0, 0, 1, 1, 1, 0, 0, 1), 0, 1))
                .hasMessageContaining("cross");
        assertThatThrownBy(() -> new Prism(corners(0, 0, 1, 1, 2, 2), 0, 1)).hasMessageContaining("no area");
        assertThatThrownBy(() -> new Prism(corners(0, 0, 1, 0, 0, 1), 1, 1)).hasMessageContaining("top");
    }

    @ParameterizedTest
    @CsvSource({"0.0005, 0", "0.005, 0", "0.005, 0.02", "0.005, -0.02", "0.03, 0"})
    void aNoisyPoseNearTheEdgeDoesNotChatter(double errorM, double depthM) {
        Zone zone = new Zone("z", CUBE, 0.01);
        Random random = new Random(1);
        boolean inside = false;
        int changes = 0;
        for (int frame = 0; frame < 10_000; frame++) {
            boolean now = zone.holds(
                    new Vector3(depthM + errorM / Math.sqrt(3) * random.nextGaussian(), 0.5, 0.5), errorM, inside);
            changes += now == inside ? 0 : 1;
            inside = now;
        }
        assertThat(changes).isLessThanOrEqualTo(1);
    }

    @Test
    void anAgentKeepsItsStateWithinTheHysteresisBand() {
        Zone zone = new Zone("z", CUBE, 0.1);

        assertThat(Stream.of(0.04, 0.06).map(x -> zone.holds(new Vector3(x, 0.5, 0.5), 0, false)))
                .containsExactly(false, true);
        assertThat(Stream.of(-0.04, -0.06).map(x -> zone.holds(new Vector3(x, 0.5, 0.5), 0, true)))
                .containsExactly(true, false);
    }

    @Test
    void aZoneSmallerThanItsBandCanStillBeEntered() {
        Zone small = new Zone("z", Prism.of(new Box(Vector3.ZERO, new Vector3(0.01, 0.01, 0.01))), 0.1);

        assertThat(small.holds(new Vector3(0.005, 0.005, 0.005), 0.01, false)).isTrue();
    }
}
