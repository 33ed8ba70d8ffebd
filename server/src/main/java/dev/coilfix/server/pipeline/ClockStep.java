package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import java.time.Instant;
import tools.jackson.databind.node.ObjectNode;

/**
 * A step of the clock that dates an agent's frames, which the site has followed.
 *
 * @param from the time of the agent's last pose on the old clock
 * @param to the time of its first pose on the new one
 * @param followed when the site began to follow it, by the server's clock
 */
record ClockStep(String agent, Instant from, Instant to, Instant followed) {
    String describe() {
        return "the clock of the frames of %s has stepped from %s to %s, and poses now follow the new clock: check the sender's clock, or leave out the frames' time"
                .formatted(agent, TimeFormat.write(from), TimeFormat.write(to));
    }

    ObjectNode toJson() {
        return Json.object()
                .put("agent", agent)
                .put("from", TimeFormat.write(from))
                .put("to", TimeFormat.write(to))
                .put("followed", TimeFormat.write(followed));
    }
}
