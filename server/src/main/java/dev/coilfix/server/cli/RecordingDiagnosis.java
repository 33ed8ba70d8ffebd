package dev.coilfix.server.cli;

import dev.coilfix.core.diagnosis.DiagnosedCause;
import dev.coilfix.core.diagnosis.FrameSample;
import dev.coilfix.core.diagnosis.SiteDiagnoser;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.pipeline.solve.EstimatorKind;
import dev.coilfix.server.pipeline.solve.SolvedFrame;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Diagnoses a file of frames of unknown length, from a sample that is spread evenly over it. */
final class RecordingDiagnosis {
    private static final int MAX_SAMPLES = 24;

    private final SiteDiagnoser diagnoser;
    private final Estimator turboLs;
    private List<FrameSample> samples = new ArrayList<>();
    private long frames, stride = 1;

    RecordingDiagnosis(Network network) {
        diagnoser = new SiteDiagnoser(network);
        turboLs = new TurboLs(network).withoutCovariance();
    }

    /** Takes the next frame. One that turboLS did not solve is solved again if it is sampled. */
    void add(SolvedFrame frame, EstimatorKind solvedBy) {
        if (frames++ % stride != 0) {
            return;
        }
        List<Link> links = frame.input().links();
        samples.add(
                diagnoser.sample(links, solvedBy == EstimatorKind.TURBO_LS ? frame.solution() : turboLs.locate(links)));
        if (samples.size() == MAX_SAMPLES) {
            List<FrameSample> all = samples;
            samples = new ArrayList<>(IntStream.range(0, MAX_SAMPLES / 2)
                    .mapToObj(i -> all.get(2 * i))
                    .toList());
            stride *= 2;
        }
    }

    /** Returns the diagnosis as one line, unless there is nothing wrong. */
    Optional<String> problem() {
        return Optional.of(diagnoser.diagnose(samples))
                .filter(found -> found.cause() != DiagnosedCause.OK && found.cause() != DiagnosedCause.NO_DATA)
                .map(found -> ApiSpelling.of(found.cause()) + ": " + found.description() + " " + found.nextStep());
    }
}
