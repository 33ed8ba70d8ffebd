package dev.coilfix.hardware.poll;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.poll.SignalReport.LinkSignal;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Ends;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.Test;

/** The noise has a standard deviation of 1 throughout. */
class SignalMeterTest {
    private static final long SECOND = 1_000_000_000L;
    private static final Matrix3 ONES = Matrix3.of((row, column) -> 1);
    private static final Complex LEAKAGE = Complex.ofPolar(3000, 1);

    private final Random random = new Random(1);

    /** Returns the coupling of two dipoles in a random pose, with entries whose RMS is given in decibels. */
    private Matrix3 coupling(double db) {
        return turn().times(new Matrix3(1, 0, 0, 0, -0.5, 0, 0, 0, -0.5))
                .times(turn())
                .times(Math.pow(10, db / 20) * Math.sqrt(6));
    }

    private Matrix3 turn() {
        return Rotation.fromRotationVector(
                        new Vector3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian()).times(9))
                .matrix();
    }

    /** Each subcoil has its own phase, as it does before calibration. */
    private Link link(String rx, Matrix3 coupling, Block.Entries leakage) {
        return Block.of((row, column) -> Complex.ofCis(0.7 + 0.2 * row - 0.1 * column)
                        .multiply(coupling.get(row, column))
                        .add(leakage.at(row, column))
                        .add(Complex.ofCartesian(random.nextGaussian(), random.nextGaussian())
                                .divide(Math.sqrt(2))))
                .between(new Ends("g0", rx));
    }

    private Link link(Matrix3 coupling, Complex leakage) {
        return link("a0", coupling, (row, column) -> leakage);
    }

    /** Returns the first report. Without a stated noise, the links come as a scanner that notes nothing gives them. */
    private static SignalReport report(boolean stated, long intervalNanos, IntFunction<List<Link>> frames) {
        SignalMeter meter = new SignalMeter();
        for (int frame = 0; meter.report().isEmpty(); frame++) {
            assertThat(frame).isLessThan(20);
            List<Link> links = frames.apply(frame);
            links.stream().filter(link -> stated).forEach(link -> meter.add(link, ONES));
            meter.endScan(
                    links.stream()
                            .map(link -> new TimedLink(link, Instant.EPOCH))
                            .toList(),
                    frame * intervalNanos);
        }
        return meter.report().orElseThrow();
    }

    private static SignalReport report(boolean stated, IntFunction<Link> frames) {
        return report(stated, SECOND, frame -> List.of(frames.apply(frame)));
    }

    @Test
    void aRestingSignalIsNeverTakenForLeakage() {
        for (int i = 0; i < 300; i++) {
            double db = 10 + 100 * random.nextDouble();
            Matrix3 coupling = coupling(db);

            SignalReport report = report(i % 2 == 0, frame -> link(coupling, Complex.ZERO));

            assertThat(report.onlyNoise()).isFalse();
            assertThat(report.links().get(0).snrDb()).isCloseTo(db, within(2.0));
        }
    }

    @Test
    void motionOfAnySpeedIsNotNoise() {
        for (int i = 0; i < 50; i++) {
            LinkSignal signal = report(false, frame -> link(coupling(50), Complex.ZERO))
                    .links()
                    .get(0);

            assertThat(signal.snrDb()).isCloseTo(50, within(2.0));
            assertThat(signal.noiseSigma()).isCloseTo(1, within(0.25));
        }
    }

    @Test
    void leakageIsNotSignalEvenIfItDependsOnTheSubcoils() {
        for (int i = 0; i < 100; i++) {
            Complex leakage = i % 4 < 2 ? LEAKAGE : Complex.ZERO;
            Block.Entries loaded = (row, column) -> leakage.multiply((1 + 0.01 * row) * (1 - 0.01 * column));

            SignalReport report = report(i % 2 == 0, frame -> link("a0", coupling(-30), loaded));

            assertThat(report.onlyNoise()).isTrue();
            assertThat(report.warning().orElseThrow()).contains("nothing but noise", "bare coils", "wiring");
        }
    }

    @Test
    void leakageIsNotSignalIfItIsWeakOrItsCorrectionChanges() {
        for (int i = 0; i < 100; i++) {
            Complex leakage = Complex.ofCis(i).multiply(Math.pow(1.06, i));

            assertThat(report(true, frame -> link(Matrix3.ZERO, leakage)).onlyNoise())
                    .isTrue();
            assertThat(report(true, frame -> link(Matrix3.ZERO, leakage.multiply(frame - 1.0)))
                            .onlyNoise())
                    .isTrue();
        }
    }

    @Test
    void aSignalIsFoundUnderStrongerLeakage() {
        for (int i = 0; i < 200; i++) {
            Matrix3 coupling = coupling(15);

            SignalReport report = report(i % 2 == 0, frame -> link(coupling, LEAKAGE));

            assertThat(report.onlyNoise()).isFalse();
            assertThat(report.links().get(0).snrDb()).isBetween(9.0, 17.0);
        }
    }

    @Test
    void aDeadSubcoilShowsWithAndWithoutLeakage() {
        for (Complex leakage : List.of(Complex.ZERO, LEAKAGE.divide(200), LEAKAGE)) {
            Matrix3 coupling = new Matrix3(1, 0, 0, 0, 0, 0, 0, 0, 1).times(coupling(40));

            LinkSignal signal =
                    report(true, frame -> link(coupling, leakage)).links().get(0);

            assertThat(signal.receiveSnrDb().get("y")).isLessThan(3);
            assertThat(List.of(
                            signal.receiveSnrDb().get("x"),
                            signal.receiveSnrDb().get("z")))
                    .allMatch(db -> db > 30);
            assertThat(signal.transmitSnrDb()).containsOnlyKeys("x", "y", "z");
        }
    }

    @Test
    void singleCoilsShowLeakageByReadingAlikeAtEveryAnchor() {
        EntrySet zz = EntrySet.of((row, column) -> row == 2 && column == 2);
        for (double strongest : new double[] {0, 30}) {
            SignalReport report = report(
                    true,
                    SECOND,
                    frame -> IntStream.range(0, 8)
                            .mapToObj(i -> link("a" + i, ONES.times(i == 3 ? strongest : 0), (row, column) -> LEAKAGE)
                                    .restrictedTo(zz))
                            .toList());

            assertThat(report.onlyNoise()).isEqualTo(strongest == 0);
            assertThat(report.links().get(0).receiveSnrDb()).containsOnlyKeys("z");
        }
        assertThat(report(true, frame -> link(ONES.times(30), Complex.ZERO).restrictedTo(zz))
                        .onlyNoise())
                .isFalse();
    }

    @Test
    void oneStrongClippedOrUnreadableLinkRulesOutOnlyNoise() {
        IntFunction<Link> strong = frame -> link("a1", coupling(30), (row, column) -> Complex.ZERO);
        for (IntFunction<Link> other : List.<IntFunction<Link>>of(
                strong,
                frame -> strong.apply(frame).withClipped(EntrySet.ALL),
                frame -> strong.apply(frame).restrictedTo(EntrySet.NONE))) {
            assertThat(report(true, SECOND, frame -> List.of(link(Matrix3.ZERO, Complex.ZERO), other.apply(frame)))
                            .onlyNoise())
                    .isFalse();
        }
    }

    @Test
    void readingsWithOnePartAreRatedOnlyIfTheyComeFast() {
        Matrix3 coupling = coupling(50);
        IntFunction<List<Link>> moving = frame -> List.of(Link.of(
                "g0",
                "a0",
                coupling.times(1 + 0.01 * frame).plus(Matrix3.of((row, column) -> random.nextGaussian())),
                Matrix3.ZERO));

        assertThat(report(false, SECOND / 100, moving).links().get(0).snrDb()).isCloseTo(50.6, within(2.0));
        assertThat(report(false, SECOND, moving)).isEqualTo(new SignalReport(List.of(), false));
    }

    @Test
    void theReportFollowsTheSignalAndGoesWithTheDevice() {
        SignalMeter meter = new SignalMeter();
        for (int frame = 0; frame < 6; frame++) {
            meter.add(link(coupling(frame < 3 ? -30 : 30), LEAKAGE), ONES);
            meter.endScan(List.of(), frame * SECOND);
            assertThat(meter.report().filter(SignalReport::onlyNoise).isPresent())
                    .isEqualTo(frame >= 2 && frame < 5);
        }
        meter.endScan(List.of(), 6 * SECOND);

        assertThat(meter.report()).isEmpty();
    }
}
