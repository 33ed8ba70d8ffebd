package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.Json;
import java.io.PrintWriter;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;
import tools.jackson.databind.JsonNode;

/**
 * The base class of all commands, which provides their output streams. Picocli sets a command's annotated fields before
 * it runs the command.
 */
abstract class AbstractSubcommand implements Runnable {
    @Spec
    private @Nullable CommandSpec spec;

    /** Thrown when standard output cannot be written, because the disk is full or the reader of a pipe has exited. */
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

    /** Writes JSON Lines and flushes them, so that the reader of a pipe gets them at once. */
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
