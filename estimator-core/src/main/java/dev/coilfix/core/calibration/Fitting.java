package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.internal.LoopSeries;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.ejml.data.DMatrixRMaj;
import org.jspecify.annotations.Nullable;

/** The state of a calibration as it is improved: the nodes, the errors, and the frames' poses. */
final class Fitting {
    private static final int ROUGH_ROUNDS = 5;
    private static final int MOST_STEPS = 40;
    private static final int MOST_ROUNDS = 6;
    private static final double FIRST_MODEL_ERROR = 0.1;

    /** The errors have settled when a round changes the readings' typical variance by less than this logarithm. */
    private static final double SETTLED = 0.1;

    Rig rig;
    ErrorModel errors;
    Unknowns unknowns;

    Map<Unknowns.Key, Calibration.Support> held = Map.of();

    private final Dataset data;
    private final Datum datum;
    private final Progress progress;
    private final Unknowns everything;
    private PoseError unseen = PoseError.NONE;

    /** The references' errors as the first review found them, or null before it. */
    private @Nullable ErrorModel firstFound;

    Fitting(Dataset data, Datum datum, Rig start, Progress progress) {
        this.data = data;
        this.datum = datum;
        this.progress = progress;
        rig = start;
        errors = data.noise;
        everything = new Unknowns(rig.indices()
                        .boxed()
                        .flatMap(node -> Arrays.stream(Block.values()).map(block -> new Unknowns.Key(node, block)))
                        .toList())
                .only(this::canBeFitted);
        unknowns = everything;
    }

    private boolean canBeFitted(Unknowns.Key key) {
        return switch (key.block()) {
            case SHIFT ->
                rig.node(key.node()).anchor
                        || referencesOf(key.node()).findAny().isPresent();
            case TURN -> rig.node(key.node()).anchor || isOriented(key.node());
            case SIZE -> rig.site().model() == CoilModel.LOOP;
            case GAIN, AXIS, CENTRE -> true;
        };
    }

    Stream<Reference> referencesOf(int agent) {
        return data.samples.stream()
                .map(sample -> sample.visits.get(agent))
                .filter(Objects::nonNull)
                .map(visit -> visit.reference)
                .filter(Objects::nonNull);
    }

    private boolean isOriented(int agent) {
        return referencesOf(agent).anyMatch(reference -> reference.orientation() != null);
    }

    /**
     * Fits a few frames from a rough start, with the agents held near their references. The model error is set to what
     * is left after each round, so that wild readings fade out as the rest come to fit.
     *
     * @return the share of a typical reading that is still unexplained, beside the noise
     */
    double approach(List<Sample> samples) {
        double modelError = FIRST_MODEL_ERROR;
        for (int round = 0; round < ROUGH_ROUNDS; round++) {
            errors = data.noise.withReadings(data.noise.noiseSigma(), modelError);
            Seeding seeding = new Seeding(rig, errors);
            samples.forEach(seeding::atReferences);
            double range = Statistics.median(samples.stream()
                    .flatMapToDouble(sample -> sample.placedReadings().stream()
                            .mapToDouble(reading -> lengthOf(reading, sample.poses()))));
            errors = errors.withReferences(modelError * range / 10, modelError / 3);
            boolean first = round == 0;
            unknowns = everything.only(key -> !first || key.block().first < Block.AXIS.first);
            adjust(samples);
            modelError = Math.min(FIRST_MODEL_ERROR, Math.max(modelError / 4, unexplained(samples)));
        }
        return unexplained(samples);
    }

    private double unexplained(List<Sample> samples) {
        double squared = Statistics.median(Dataset.placedReadings(samples)
                .filter(reading -> reading.audible)
                .mapToDouble(reading -> (reading.squaredError / 9 - data.noise.noiseVariance(reading))
                        / ErrorModel.squaredGain(reading)));
        return Double.isNaN(squared) ? 1 : Math.sqrt(Math.max(0, squared));
    }

    /** Settles which subcoils are miswired, and returns the faults. */
    List<String> rewire() {
        Wiring wiring = new Wiring(rig, this::isOriented);
        rig = wiring.rig;
        return wiring.faults;
    }

    /** Brings in every link. Those that the start left out still need their phases, and the gain that the two sides share. */
    void widen(List<Sample> oneWay) {
        List<Sample> samples = data.samples;
        Seeding seeding = new Seeding(rig, errors);
        Dataset.readings(data.samples).forEach(reading -> reading.dephase(rig));
        for (Sample sample : oneWay) {
            seeding.atReferences(sample);
            weigh(sample, false);
            seeding.byReadings(sample);
            progress.tick();
        }
        samples.forEach(sample -> weigh(sample, false));
        rephase(samples);
        double excess = Statistics.median(samples.stream()
                .flatMapToDouble(sample -> sample.placedReadings().stream()
                        .filter(reading -> reading.audible && !sample.joinsSides(reading))
                        .mapToDouble(reading -> (rig.node(reading.tx).anchor ? -1 : 1)
                                * Math.log(reading.energy()
                                        / EntryModel.matrix(rig, reading, sample.poses())
                                                .squaredNorm())
                                / 4)));
        Rig before = rig;
        rig = Double.isFinite(excess)
                ? rig.with(node ->
                        before.node(node).stepped(Block.GAIN, i -> before.node(node).anchor ? -excess : excess))
                : rig;
    }

    /** Fits some frames and learns their errors in turn until those settle, then holds the blocks that are not worth fitting. */
    void refine(List<Sample> samples) {
        unknowns = everything;
        review(samples);
        for (int round = 0; round < MOST_ROUNDS; round++) {
            ErrorModel before = errors;
            adjust(Sample.accepted(samples));
            rephase(Sample.accepted(samples));
            review(samples);

            double change = Statistics.median(Dataset.readings(samples)
                    .mapToDouble(
                            reading -> Math.abs(Math.log(errors.variance(reading, 1) / before.variance(reading, 1)))));
            if (change < SETTLED
                    && Math.abs(Math.log(errors.referenceSigmaM() / before.referenceSigmaM())) < 3 * SETTLED) {
                break;
            }
        }
        adjust(Sample.accepted(samples));
        Selection selection = new Selection(rig, everything, covariance(samples, everything));
        rig = selection.apply(rig);
        unknowns = selection.kept;
        held = selection.held;
        adjust(Sample.accepted(samples));
        review(samples);
    }

    /** Returns the calibrated network, with errors that allow for the uncertainty that some frames leave. */
    Network network(List<Sample> samples, Map<String, Coil> otherCoils) {
        DMatrixRMaj covariance = covariance(samples, unknowns);
        samples.forEach(sample -> weigh(sample, false));
        Propagation propagation = new Propagation(rig, Sample.accepted(samples), unknowns, covariance);
        double modelError = Math.min(1, Math.hypot(errors.modelError(), propagation.modelError));
        return rig.network(
                errors.withReadings(errors.noiseSigma(), modelError), unseen.plus(propagation.poseError), otherCoils);
    }

    /** Says whether an agent's known poses leave its coil's place unmeasured in some direction. */
    boolean lacksLeverage(int agent) {
        return !Leverage.unprobed(Sample.accepted(data.samples), agent).isEmpty();
    }

    /** Returns the unknowns that are being fitted, and those that are held only because nothing measures them. */
    Unknowns unconfirmed() {
        return everything.only(key -> held.get(key) != Calibration.Support.CONFIRMED);
    }

    DMatrixRMaj covariance(List<Sample> samples, Unknowns of) {
        return adjustment(Sample.accepted(samples), of)
                .covariance(rig)
                .orElseThrow(
                        () -> new CalibrationRefusedException(
                                "the frames do not fix the anchors: capture more, through the whole working volume and with the probe turned every way"));
    }

    private void adjust(List<Sample> samples) {
        rig = adjustment(samples, unknowns).minimise(rig, MOST_STEPS);
    }

    private Adjustment adjustment(List<Sample> samples, Unknowns free) {
        samples.forEach(sample -> weigh(sample, true));
        return new Adjustment(samples, free, referenceErrors(), datum, progress::tick);
    }

    /**
     * Where a stage's positions and orientations disagree, a fit that doubts one kind strays further from it, and would
     * then doubt it more. So neither is ever doubted more than at first.
     */
    private ErrorModel referenceErrors() {
        return firstFound == null
                ? errors
                : errors.withReferences(
                        Math.min(errors.referenceSigmaM(), firstFound.referenceSigmaM()),
                        Math.min(errors.referenceSigmaRad(), firstFound.referenceSigmaRad()));
    }

    private void rephase(List<Sample> samples) {
        rig = Phases.informed(rig, samples);
        Dataset.readings(data.samples).forEach(reading -> reading.dephase(rig));
    }

    /** Locates frames by their readings alone, and learns from what is left how large the errors are and which frames are wrong. */
    private void review(List<Sample> samples) {
        Seeding seeding = new Seeding(rig, errors);
        for (Sample sample : samples) {
            weigh(sample, false);
            seeding.byReadings(sample);
            PoseFit.assess(rig, sample);
            progress.tick();
        }
        errors = NoiseFit.of(Dataset.placedReadings(samples).toList(), unknowns.count, data.noise);
        for (Sample sample : samples) {
            weigh(sample, false);
            PoseFit.minimise(rig, sample, null);
            PoseFit.assess(rig, sample);
            progress.tick();
        }
        Review review = new Review(rig, samples, errors);
        errors = review.errors;
        unseen = review.unseen;
        firstFound = firstFound == null ? errors : firstFound;
    }

    /** Sets a frame's weights, for use alone or beside other frames that may repeat its model error. */
    private void weigh(Sample sample, boolean amongOthers) {
        Map<Integer, Pose> poses = sample.poses();
        for (Reading reading : sample.placedReadings()) {
            double size = Math.max(rig.size(reading.tx), rig.size(reading.rx));
            reading.seriesError =
                    Math.min(1, LoopSeries.errorAfterSecondOrder(size / Math.pow(lengthOf(reading, poses), 2)));
        }
        sample.readings.forEach(
                reading -> reading.weight = 1 / errors.variance(reading, amongOthers ? reading.repeats : 1));
    }

    private double lengthOf(Reading reading, Map<Integer, Pose> poses) {
        return new PlacedCoil(rig, reading.tx, poses.get(reading.tx))
                .centres[0].distanceTo(new PlacedCoil(rig, reading.rx, poses.get(reading.rx)).centres[0]);
    }
}
