package dev.coilfix.server.outside;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.Samples;
import java.util.Arrays;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class OpenIgtLinkIT extends OutsideToolTestBase {
    @Test
    void receiveClientPrintsTheMatrixOfEachSoundPoseAndNothingElse() throws Exception {
        run(
                "g++ -I/usr/include/openigtlink "
                        + installed("/usr/share/doc/openigtlink-examples/examples/Receiver/ReceiveClient.cxx")
                        + " -lOpenIGTLink -o ReceiveClient",
                "");
        serve("coilfix.openigtlink: {enabled: true, port: 0, site: lab}");
        api.put("/api/v1/sites/lab", Samples.site().put("lostAfterMs", 50).without("bounds"));
        Callable<JsonNode> details =
                () -> api.get("/actuator/health/openigtlink").json().get("details");
        Process client =
                start("stdbuf -oL ./ReceiveClient 127.0.0.1 " + details.call().get("port"));
        await().until(() -> details.call().get("clients").asInt() == 1);

        api.post(
                        "/api/v1/sites/lab/measurements?wait=refined",
                        Samples.only(Samples.frameOf(Pose.at(1, 1, 1), 0), "g0>a1"))
                .poses();
        for (int frame = 1; frame <= 2; frame++) {
            Pose pose = new Pose(new Vector3(0.3 * frame, 0.6, 0.7), Rotation.fromEulerDegrees(90, 0, 0));
            api.post("/api/v1/sites/lab/measurements?wait=refined", Samples.frameOf(pose, 25 * frame))
                    .poses();
            await().until(() -> api.get("/api/v1/sites/lab/poses").body().contains("lost"));

            assertThat(awaitLine(client, "Time stamp"))
                    .matches(".*1577836800\\." + (frame == 1 ? "2(5|49)" : "(5|49)") + "\\d+");
            awaitLine(client, "=====");
            double[] matrix = client.inputReader()
                    .lines()
                    .limit(3)
                    .flatMap(Pattern.compile(",")::splitAsStream)
                    .mapToDouble(Double::parseDouble)
                    .toArray();
            Arrays.setAll(matrix, i -> i % 4 == 3 ? matrix[i] / 1000 : matrix[i]);
            assertThat(matrix)
                    .containsExactly(new double[] {0, -1, 0, 0.3 * frame, 1, 0, 0, 0.6, 0, 0, 1, 0.7}, within(0.02));
        }
    }
}
