package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.OutputCorrection;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OutputCorrectionFitTest {
    private static final Box STAGE = SimulatedInstallation.STAGE;

    /** A stage whose axes are bent by a few tenths of a millimetre. */
    private static Vector3 bend(Vector3 at) {
        return new Vector3(0.2 * at.y() * at.z(), 0.3 * at.x() * at.x(), 0.006 * at.x());
    }

    /** Takes ten frames at each place. {@code offset} is called once for a place, so its frames share that error. */
    private static ReferenceDeviation.OfFrames deviations(
            List<Vector3> places, UnaryOperator<Vector3> offset, Random random) {
        double sigma = 3e-5;
        List<ReferenceDeviation> positions = new ArrayList<>();
        for (int i = 0; i < places.size(); i++) {
            Vector3 shared = offset.apply(places.get(i));
            for (int frame = 0; frame < 10; frame++) {
                positions.add(new ReferenceDeviation(
                        places.get(i),
                        i % 5,
                        shared.plus(SimulatedInstallation.gaussian(random, sigma)),
                        3 * sigma * sigma));
            }
        }
        return new ReferenceDeviation.OfFrames(positions, List.of());
    }

    private static List<Vector3> randomPlaces(int count, Random random) {
        return Stream.generate(() -> STAGE.randomPose(random).position())
                .limit(count)
                .toList();
    }

    private static OutputCorrection learn(ReferenceDeviation.OfFrames deviations) {
        return OutputCorrectionFit.select(deviations).orElseThrow().fit(deviations);
    }

    private static double worstError(OutputCorrection correction, List<Vector3> places) {
        return places.stream()
                .mapToDouble(at -> correction
                        .apply(new Pose(at, Rotation.IDENTITY))
                        .position()
                        .distanceTo(at.plus(bend(at))))
                .max()
                .orElseThrow();
    }

    @Test
    void aSmoothErrorIsRemovedBetweenThePointsOfACoarseGrid() {
        Random random = new Random(1);
        List<Vector3> grid = IntStream.range(0, 27)
                .mapToObj(i -> new Vector3(i % 3 - 1, Math.floorDiv(i, 3) % 3 - 1, Math.floorDiv(i, 9) - 1).times(0.05))
                .toList();

        OutputCorrection correction = learn(deviations(grid, OutputCorrectionFitTest::bend, random));

        assertThat(worstError(correction, randomPlaces(200, random))).isLessThan(4e-5);
        assertThat(correction.uncorrectedError().positionM()).isBetween(5e-4, 9e-4);
        assertThat(correction.terms()).allMatch(term -> term.turn().equals(Vector3.ZERO));
    }

    @Test
    void referencesOnATableDoNotFlattenThePosesAboveIt() {
        Random random = new Random(2);
        List<Vector3> onTable = randomPlaces(60, random).stream()
                .map(at -> new Vector3(at.x(), at.y(), 0))
                .toList();

        OutputCorrection correction = learn(deviations(onTable, OutputCorrectionFitTest::bend, random));

        assertThat(correction.apply(Pose.at(0, 0, 0.01)).position().z()).isCloseTo(0.01, within(5e-5));
    }

    @Test
    void theErrorsOfATapeMeasureAreNotFitted() {
        long fitted = LongStream.range(0, 200)
                .filter(seed -> {
                    Random random = new Random(seed * 7919);
                    List<Vector3> places = randomPlaces(8 + (int) (seed % 50), random);
                    return OutputCorrectionFit.select(
                                    deviations(places, at -> SimulatedInstallation.gaussian(random, 0.002), random))
                            .isPresent();
                })
                .count();

        assertThat(fitted).isLessThanOrEqualTo(2);
    }

    @Test
    void aCalibrationLearnsABentStageAndReportsTheErrorWithAndWithoutTheCorrection() {
        SimulatedInstallation rig = SimulatedInstallation.offCentreSource(1);
        UnaryOperator<Reference> bent = known ->
                new Reference(known.position().plus(bend(known.position()).times(5)), known.orientation());
        List<Observation> frames = SimulatedInstallation.changingReferences(rig.frames(150, 1), bent);
        List<Observation> later = SimulatedInstallation.changingReferences(rig.frames(200, 2), bent);

        Calibration corrected = new Calibrator(rig.given()).calibrate(frames);
        Calibration plain =
                new Calibrator(rig.given()).withoutOutputCorrection().calibrate(frames);

        assertThat(plain.network().outputCorrection()).isEmpty();
        assertThat(plain.withoutOutputCorrection()).isEmpty();
        assertThat(corrected.findings()).anyMatch(finding -> finding.contains("output correction"));
        assertThat(corrected.after().errorM().orElseThrow())
                .isLessThan(0.5
                        * corrected
                                .withoutOutputCorrection()
                                .orElseThrow()
                                .errorM()
                                .orElseThrow());
        LocatingScore with = LocatingScore.of(new TurboLs(corrected.network()), rig.truth(), later, false);
        assertThat(with.errorM())
                .isLessThan(0.5
                        * LocatingScore.of(new TurboLs(plain.network()), rig.truth(), later, false)
                                .errorM());
        assertThat(with.errorBarOverError()).isBetween(0.5, 2.0);
    }
}
