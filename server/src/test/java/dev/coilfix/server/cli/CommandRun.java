package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.Samples;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** Runs the command line in this process, and holds its exit status and output. */
record CommandRun(int status, String out, String err) {
    static CommandRun of(String... words) {
        StringWriter out = new StringWriter(), err = new StringWriter();
        return new CommandRun(
                Coilfix.run(words, new PrintWriter(out), new PrintWriter(err, true)), out.toString(), err.toString());
    }

    List<JsonNode> lines() {
        assertThat(status).as(err).isZero();
        return out.lines().map(Samples::parse).toList();
    }

    void assertRefused(String... words) {
        assertThat(status).isEqualTo(2);
        assertThat(err).contains(words).doesNotContain("\tat ");
    }
}
