package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import java.util.List;

/**
 * One frame's result at one stage.
 *
 * @param solution the estimator's solution. At the tracked stage, it is the refined one that the tracker was given
 * @param poses the stage's estimates, labelled with their site, frame, time and stage
 * @param solveNanos the time spent in the estimator or the tracker
 */
public record SolvedFrame(
        SolverInput input, PoseStage stage, Solution solution, List<PoseReport> poses, long solveNanos) {}
