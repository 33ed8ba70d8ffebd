package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import java.util.List;

/**
 * One frame's result at one stage.
 *
 * @param poses the solution's estimates, labelled with their site, frame, time and stage
 * @param warnings the estimator's warnings, followed by any hint about a likely mistake in the input
 * @param solveNanos the time spent in the estimator or the tracker
 */
public record SolvedFrame(
        SolverInput input,
        PoseStage stage,
        Solution solution,
        List<PoseReport> poses,
        List<String> warnings,
        long solveNanos) {}
