package dev.coilfix.server.cli;

import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of the commands that place agents at random. */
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

    /** With every agent linked to every other, a frame grows with their square. */
    static final int MAX_FULLY_LINKED = 500;

    int agents(Network network) {
        return agents(network, MAX_FULLY_LINKED);
    }

    int agents(Network network, int max) {
        int defaultCount =
                network.agents().isEmpty() ? DEFAULT_AGENTS : network.agents().size();
        return ParameterParser.between("--agents", agents == null ? defaultCount : agents, 1, max);
    }

    /** Runs a simulation, whose refusals are about the user's site: no room for the agents, or nowhere to put them. */
    static void run(Runnable simulation) {
        try {
            simulation.run();
        } catch (IllegalArgumentException e) {
            throw new InputException("this site cannot be simulated: " + e.getMessage());
        }
    }
}
