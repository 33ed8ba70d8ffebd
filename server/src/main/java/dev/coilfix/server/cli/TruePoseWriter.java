package dev.coilfix.server.cli;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import java.util.function.Supplier;
import tools.jackson.databind.node.ObjectNode;

/** Writes the true poses of emulated agents to a file of JSON Lines, in the form of a frame's references. */
final class TruePoseWriter {
    private static final long PERIOD_MS = 100;

    private final Path file;
    private final Writer out;

    /** Opens the file at once, so that a wrong path is refused before any device is announced. */
    TruePoseWriter(Path file) {
        this.file = file;
        try {
            out = Files.newBufferedWriter(file);
        } catch (IOException e) {
            throw unwritable(e);
        }
    }

    /** Writes a line whenever the agents have moved or have come to rest, until the thread is interrupted. */
    void follow(Supplier<Map<String, Pose>> agents) throws InterruptedException {
        Map<String, Pose> previous = Map.of();
        boolean wasResting = false;
        try (out) {
            while (true) {
                Instant time = Instant.now();
                Map<String, Pose> poses = agents.get();
                boolean resting = poses.equals(previous);
                if (!resting || !wasResting) {
                    ObjectNode line =
                            Json.object().put("time", TimeFormat.write(time)).put("resting", resting);
                    ObjectNode references = line.putObject("references");
                    poses.forEach((id, pose) -> GeometryJson.write(pose, references.putObject(id)));
                    out.write(Json.toLine(line) + "\n");
                    out.flush();
                }
                previous = poses;
                wasResting = resting;
                Thread.sleep(PERIOD_MS);
            }
        } catch (IOException e) {
            throw unwritable(e);
        }
    }

    private InputException unwritable(IOException cause) {
        return new InputException(
                "--truth " + file + " cannot be written (" + cause.getClass().getSimpleName() + ")");
    }
}
