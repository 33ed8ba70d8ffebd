package dev.coilfix.server.ingest.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.TestWebSocket;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

@Tag("api")
class MeasurementsSocketApiTest {
    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site()), path = site + "/measurements/socket?wait=refined";

    private static void assertProblem(JsonNode answer, int status, String words) {
        assertThat(answer.get("status").asInt()).isEqualTo(status);
        assertThat(answer.get("detail").asString()).contains(words);
    }

    private static void assertLocates(JsonNode answer, JsonNode frame) {
        assertThat(answer.path("poses")).as("%s", answer).isNotEmpty().allSatisfy(pose -> {
            assertThat(pose.get("stage").asString()).isEqualTo("refined");
            assertThat(Samples.error(pose, frame)).isLessThan(0.03);
        });
    }

    @Test
    void eachMessageGetsOneAnswerInOrderAndInItsOwnEncoding() {
        List<ObjectNode> frames = IntStream.range(0, 30)
                .mapToObj(i -> Samples.frame(i % 10 == 3 ? 8 : 1, i))
                .toList();
        try (TestWebSocket socket = api.socket(path)) {
            for (int i = 0; i < frames.size(); i++) {
                socket.send(i % 2 == 0 ? frames.get(i) : Samples.cbor(frames.get(i)));
                socket.send(i % 2 == 0 ? new byte[] {(byte) 0xA1} : "{\"links\": 1}");
            }
            for (int i = 0; i < frames.size(); i++) {
                JsonNode answer = i % 2 == 0 ? socket.nextText() : socket.nextBinary();
                assertLocates(answer, frames.get(i));
                assertThat(answer.at("/poses/0/frame").asInt()).isEqualTo(i);
                assertThat(answer.has("warnings"))
                        .as("%s", answer.get("warnings"))
                        .isFalse();
                assertProblem(
                        i % 2 == 0 ? socket.nextBinary() : socket.nextText(),
                        400,
                        i % 2 == 0 ? "not valid CBOR" : "links must be a list");
            }
        }
    }

    @Test
    void aMessageMayHoldWhatABodyMay() {
        ObjectNode frame = Samples.frame(2, 1).put("time", "2026-01-05T10:00:00Z");
        try (TestWebSocket socket = api.socket(path + "&wiat=1")) {
            socket.send(Samples.csv(frame));
            JsonNode answer = socket.nextText();
            assertLocates(answer, frame);
            assertThat(answer.at("/warnings/0").asString()).contains("wiat");

            socket.send(Samples.lines(60, i -> Samples.frame(3, i)));
            socket.send(Samples.frame(1, 99));
            assertThat(socket.nextText().get("accepted").asInt()).isEqualTo(60);
            assertThat(socket.nextText().at("/poses/0/frame").asInt()).isEqualTo(61);

            socket.send("");
            assertProblem(socket.nextText(), 400, "there is no frame");
            socket.send(frame.toString().getBytes(UTF_8));
            assertProblem(socket.nextBinary(), 400, "send it as text");
            // The problem quotes the first 70 characters, and so cuts a surrogate pair in two.
            socket.send(Samples.cbor(frame.put("time", "x" + "\uD83D\uDE00".repeat(50))));
            assertProblem(socket.nextBinary(), 400, "time must be");
        }
    }

    @Test
    void aMessageThatIsTooLargeIsRefusedAndTheSocketStaysOpen() {
        ObjectNode frame = Samples.frame(1, 1);
        try (TestWebSocket socket = api.socket(path)) {
            socket.send(new byte[33 << 20]);
            socket.send(frame);
            assertProblem(socket.nextBinary(), 413, "larger than 32 MB");
            assertLocates(socket.nextText(), frame);
        }
    }

    @Test
    void messagesThatWereSentJustBeforeTheCloseAreAnswered() {
        try (TestWebSocket socket = api.socket(path)) {
            IntStream.range(0, 10).forEach(i -> socket.send(Samples.frame(1, i)));
            socket.sendClose();
            IntStream.range(0, 10).forEach(i -> assertLocates(socket.nextText(), Samples.frame(1, i)));
            assertThat(socket.nextCloseCode()).isEqualTo(1000);
        }
    }

    @Test
    void aWrongHandshakeGetsAProblem() {
        api.refusedSocket("/api/v1/sites/absent/measurements/socket").assertProblem(404, "absent");
        api.refusedSocket(site + "/measurements/socket?wait=tracked").assertProblem(400, "does not track");
        api.refusedSocket(path, "Origin", "https://other.example").assertProblem(403, "cross-site WebSocket");
        api.get(path).assertProblem(426, "WebSocket client");
    }

    @Test
    void cborOverHttpGivesTheSamePosesAsJson() {
        ObjectNode frame = Samples.frame(3, 1).put("time", 1767607200.25);
        JsonNode expected = api.post(site + "/solve", frame).json().get("poses");
        String cbor = "application/cbor";

        JsonNode answer = api.sendForCbor(
                "POST",
                site + "/measurements?wait=refined&other=1",
                Samples.cbor(frame),
                "Content-Type",
                cbor,
                "Accept",
                "application/json;q=0.5, " + cbor);
        assertThat(answer.get("poses")).isEqualTo(expected);
        assertThat(answer.at("/warnings/0").asString()).contains("other");
        assertThat(api.sendForCbor("GET", site + "/poses", new byte[0], "Accept", cbor)
                        .get("poses"))
                .isEqualTo(expected);
        assertThat(api.send("POST", site + "/solve", Samples.cbor(frame), "Accept", "*/*")
                        .json()
                        .get("poses"))
                .isEqualTo(expected);
        assertThat(api.send("POST", site + "/solve", " " + frame, "Content-Type", cbor)
                        .json()
                        .get("poses"))
                .isEqualTo(expected);
        assertThat(api.put(site, Samples.cbor(Samples.site().put("lostAfterMs", 1234)))
                        .json()
                        .get("lostAfterMs")
                        .asInt())
                .isEqualTo(1234);
        api.send("POST", site + "/measurements", new byte[] {(byte) 0x82}, "Content-Type", cbor, "Accept", cbor)
                .assertProblem(400, "not valid CBOR");
    }
}
