package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.diagnosis.SiteDiagnoser;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.stream.Stream;

/**
 * Adds a hint to the warnings of a frame that fits no poses, if the frame alone shows a mistake in its format, sign or
 * phase. The hint has the words of the site's diagnosis.
 */
final class InputMistakeHints {
    /** The frames of an uncalibrated site never fit, so the search runs only once in this many badly fitting frames. */
    private static final int FRAMES_PER_SEARCH = 200;

    private final SiteDiagnoser diagnoser;
    private List<String> latestHint = List.of();
    private int badlyFittingFrames;

    InputMistakeHints(Network network) {
        diagnoser = new SiteDiagnoser(network);
    }

    /** Returns a solution's warnings, with any hint after them. */
    synchronized List<String> warningsOf(SolverInput input, Solution solution) {
        if (2 * countBadlyFittingAgents(input, solution)
                < Math.max(1, input.measuredAgents().size())) {
            badlyFittingFrames = latestHint.isEmpty() ? badlyFittingFrames : 0;
            return solution.warnings();
        }
        if (badlyFittingFrames++ % FRAMES_PER_SEARCH == 0) {
            latestHint = diagnoser.findInputMistake(diagnoser.sample(input.links(), solution)).stream()
                    .map(mistake -> mistake.description() + " " + mistake.nextStep())
                    .toList();
        }
        return Stream.concat(solution.warnings().stream(), latestHint.stream()).toList();
    }

    private static long countBadlyFittingAgents(SolverInput input, Solution solution) {
        return input.measuredAgents().stream()
                .map(solution::agent)
                .filter(agent ->
                        agent.status() != Status.OK || !agent.rejectedLinks().isEmpty())
                .count();
    }
}
