package dev.coilfix.server.cli;

import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags {@code --agents} and {@code --seed}, for the commands that place agents at random. */
final class SimulationOptions {
    private static final int DEFAULT_AGENTS = 10;

    @Option(
            names = "--agents",
            paramLabel = "N",
            description = "Agents per frame. By default the site's listed ones, or 10 if it lists none.")
    private @Nullable Integer agents;

    @Option(
            names = "--seed",
            paramLabel = "N",
            defaultValue = "1",
            description = "The same seed gives the same frames (default: ${DEFAULT-VALUE}).")
    long seed;

    /** The maximum number of agents when all are linked to each other, since the links grow with its square. */
    static final int MAX_FULLY_LINKED = 500;

    int agents(Network network) {
        return agents(network, MAX_FULLY_LINKED);
    }

    int agents(Network network, int max) {
        int defaultCount =
                network.agents().isEmpty() ? DEFAULT_AGENTS : network.agents().size();
        return ParameterParser.between("--agents", agents == null ? defaultCount : agents, 1, max);
    }

    /**
     * Runs a simulation, and reports an {@link IllegalArgumentException} as bad input. The simulator throws one if the
     * user's site has too little room for the agents, or no region to place them in.
     */
    static void run(Runnable simulation) {
        try {
            simulation.run();
        } catch (IllegalArgumentException e) {
            throw new InputException("this site cannot be simulated: " + e.getMessage());
        }
    }
}
