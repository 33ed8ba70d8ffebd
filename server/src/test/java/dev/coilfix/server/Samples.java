package dev.coilfix.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.site.SiteReader;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.dataformat.cbor.CBORMapper;

/** Sites and frames for tests. */
public final class Samples {
    public static final Path SITE_FILE = Path.of("../examples/paper-room.json").toAbsolutePath();
    public static final Path SINGLE_COILS_FILE =
            Path.of("../examples/single-coils.json").toAbsolutePath();
    public static final Path FRAME_FILE = Path.of("../examples/frame.json").toAbsolutePath();
    public static final Network ROOM = PaperRoom.network(CoilModel.DIPOLE);
    public static final Network SINGLE_COILS =
            SiteReader.read(read(SINGLE_COILS_FILE).toString().getBytes(UTF_8)).network();

    public static final Vector3 TIP = new Vector3(0.01, 0, -0.2), PIVOT = new Vector3(0.7, 0.6, 0.4);

    private Samples() {}

    public static JsonNode parse(String json) {
        return JsonMapper.shared().readTree(json);
    }

    public static ObjectNode read(Path file) {
        return (ObjectNode) JsonMapper.shared().readTree(file);
    }

    /** Returns the paper's room, where no agent is lost while a test runs. */
    public static ObjectNode site() {
        return read(SITE_FILE).put("lostAfterMs", 600_000);
    }

    public static ObjectNode frame(int agents, long seed) {
        Simulator simulator = new Simulator(ROOM, seed);
        Map<String, Pose> truth = simulator.randomPoses(agents);
        return FrameWriter.write(simulator.measure(truth), truth);
    }

    /** Returns one of a series of frames at 100 Hz, with g0 at a pose. */
    public static ObjectNode frameOf(Pose pose, int number) {
        Map<String, Pose> truth = Map.of("g0", pose);
        return FrameWriter.write(new Simulator(ROOM, number).measure(truth), truth)
                .put(
                        "time",
                        Instant.parse("2020-01-01T00:00:00Z")
                                .plusMillis(10L * number)
                                .toString());
    }

    /** Returns a frame in which g0 swings about its tip. */
    public static ObjectNode pivoting(int number) {
        Rotation swing = Rotation.fromEulerDegrees(0, 25 * Math.sin(number), 25 * Math.cos(number));
        return frameOf(new Pose(PIVOT.minus(swing.apply(TIP)), swing), number);
    }

    /** Returns a copy of a frame with only the links that match, each written as "g0>a1". */
    public static ObjectNode only(ObjectNode frame, String pattern) {
        ObjectNode copy = frame.deepCopy();
        copy.withArray("links")
                .removeIf(link ->
                        !(link.get("tx").asString() + ">" + link.get("rx").asString()).matches(pattern));
        return copy;
    }

    /** Returns a copy of a frame in which each link is a list of the three entries of its transmitter's z coil. */
    public static ObjectNode ofZCoils(ObjectNode frame) {
        ObjectNode copy = frame.deepCopy();
        for (JsonNode link : copy.get("links")) {
            for (String part : List.of("re", "im")) {
                JsonNode rows = link.get(part);
                ArrayNode column = ((ObjectNode) link).putArray(part);
                rows.forEach(row -> column.add(row.get(2)));
            }
        }
        return copy;
    }

    /** Writes a frame that has a time as CSV. */
    public static String csv(JsonNode frame) {
        StringBuilder csv = new StringBuilder("time,tx,rx,tx_axis,rx_axis,re,im\n");
        for (JsonNode link : frame.get("links")) {
            for (int i = 0; i < 9; i++) {
                String entry = "/" + i / 3 + "/" + i % 3;
                csv.append("%s,%s,%s,%c,%c,%s,%s\n"
                        .formatted(
                                frame.get("time").asString(),
                                link.get("tx").asString(),
                                link.get("rx").asString(),
                                "xyz".charAt(i % 3),
                                "xyz".charAt(i / 3),
                                link.at("/re" + entry),
                                link.at("/im" + entry)));
            }
        }
        return csv.toString();
    }

    public static byte[] cbor(JsonNode document) {
        return CBORMapper.shared().writeValueAsBytes(document);
    }

    public static String lines(int count, IntFunction<JsonNode> frame) {
        return IntStream.range(0, count).mapToObj(frame).map(JsonNode::toString).collect(Collectors.joining("\n"));
    }

    /** Returns a document with a few bytes changed, and perhaps cut short. */
    public static byte[] damaged(String document, long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        byte[] bytes = document.getBytes(UTF_8), likely = "{}[]\",:-.e019 \n&*#".getBytes(UTF_8);
        for (int i = random.nextInt(4); i > 0; i--) {
            bytes[random.nextInt(bytes.length)] =
                    random.nextInt(8) == 0 ? (byte) random.nextInt() : likely[random.nextInt(likely.length)];
        }
        return random.nextInt(4) == 0 ? Arrays.copyOf(bytes, random.nextInt(bytes.length)) : bytes;
    }

    public static double distance(JsonNode pose, JsonNode other) {
        return position(pose).distanceTo(position(other));
    }

    /** Returns how far a pose is from its frame's reference. */
    public static double error(JsonNode pose, JsonNode frame) {
        return distance(pose, frame.get("references").get(pose.get("agent").asString()));
    }

    public static Vector3 position(JsonNode pose) {
        JsonNode position = pose.get("position");
        return new Vector3(
                position.get("x").asDouble(),
                position.get("y").asDouble(),
                position.get("z").asDouble());
    }
}
