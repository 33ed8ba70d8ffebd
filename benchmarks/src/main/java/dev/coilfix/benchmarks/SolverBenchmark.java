package dev.coilfix.benchmarks;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Environment;
import java.nio.file.Path;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import tools.jackson.databind.json.JsonMapper;

/**
 * The JMH benchmark of cooperative turboLS from a cold start, through the public API. It includes building the link
 * graph, the pairML initial poses, the least-squares fit and the results.
 */
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // JMH fills the fields in.
public class SolverBenchmark {
    @Param("10")
    public int agents;

    /** A {@link CoilModel}, CALIBRATED, OFFICE or FLOOR. */
    @Param("DIPOLE")
    public String model;

    @Param("false")
    public boolean covariance;

    /** For OFFICE, a learned environment as JSON. Learning it here would change how the JIT compiles the solver. */
    @Param("")
    public String environmentFile;

    private Estimator estimator;
    private List<List<Link>> frames;
    private int next;

    @Setup
    public void simulate() {
        SimulatedFrameSet simulated = switch (model) {
            case "CALIBRATED" -> SimulatedFrameSet.calibrated(agents);
            case "OFFICE" ->
                SimulatedFrameSet.office(
                        agents, JsonMapper.shared().readValue(Path.of(environmentFile), Environment.class));
            case "FLOOR" -> SimulatedFrameSet.floor(agents);
            default -> SimulatedFrameSet.of(CoilModel.valueOf(model), agents);
        };
        TurboLs turboLs = new TurboLs(simulated.network());
        estimator = covariance ? turboLs : turboLs.withoutCovariance();
        frames = simulated.links();
    }

    @Benchmark
    public Solution locate() {
        next = (next + 1) % frames.size();
        return estimator.locate(frames.get(next));
    }
}
