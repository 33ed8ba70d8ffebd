package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.Json;
import java.io.PrintWriter;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;
import tools.jackson.databind.JsonNode;

/** What the commands share. Picocli fills in their fields before it runs them. */
abstract class AbstractSubcommand implements Runnable {
    @Spec
    private @Nullable CommandSpec spec;

    /** Standard output has failed: the disk is full, or the pipe's reader has gone. */
    static final class OutputFailedException extends RuntimeException {
        private static final long serialVersionUID = 1;

        OutputFailedException() {
            super("the output was closed, or cannot be written");
        }
    }

    PrintWriter out() {
        return requireNonNull(spec).commandLine().getOut();
    }

    PrintWriter err() {
        return requireNonNull(spec).commandLine().getErr();
    }

    /** Writes JSON Lines and sends them on at once, for whoever is reading the pipe. */
    void print(List<? extends JsonNode> lines) {
        lines.forEach(line -> out().print(Json.toLine(line) + "\n"));
        flush();
    }

    void flush() {
        if (out().checkError()) {
            throw new OutputFailedException();
        }
    }
}
