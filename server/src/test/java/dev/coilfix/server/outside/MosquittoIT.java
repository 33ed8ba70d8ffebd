package dev.coilfix.server.outside;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

class MosquittoIT extends OutsideToolTestBase {
    @Test
    void framesAndPosesPassWithTlsAndAPasswordAndARestartedBrokerGetsTheStatusesAgain() throws Exception {
        String mosquitto = installed("/usr/sbin/mosquitto");
        int port = TestBackends.freePort();
        run(
                "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1",
                "");
        run("mosquitto_passwd -c -b passwords lab s3cret", "");
        Files.writeString(folder.resolve("broker.conf"), """
                user %s
                listener %d 127.0.0.1
                certfile cert.pem
                keyfile key.pem
                cafile cert.pem
                require_certificate true
                password_file passwords
                """.formatted(System.getProperty("user.name"), port));
        Process broker = start(mosquitto + " -c broker.conf");
        awaitPort(port);
        Process server = serve(
                "coilfix.mqtt: {url: 'mqtts://127.0.0.1:%d', username: lab, password: s3cret, ca-file: cert.pem, cert-file: cert.pem, key-file: key.pem, take-frames: true}"
                        .formatted(port));
        api.put("/api/v1/sites/lab", Samples.site());
        String client =
                " -h 127.0.0.1 -p " + port + " --cafile cert.pem --cert cert.pem --key key.pem -u lab -P s3cret -t ";
        Process refusals = start("mosquitto_sub" + client + "coilfix/status -t coilfix/lab/refusals");
        Process all = start("mosquitto_sub -v -T coilfix/lab/frames" + client + "coilfix/#");
        awaitLine(refusals, "online");
        awaitLine(all, "online");

        ObjectNode frame = Samples.frameOf(Pose.at(0.5, 0.6, 0.7), 1);
        run("mosquitto_pub -s" + client + "coilfix/lab/frames", frame.toString());
        assertThat(Samples.parse(awaitLine(all, "coilfix/lab/agents/g0/pose").split(" ", 2)[1])
                        .get("z")
                        .asDouble())
                .isCloseTo(0.7, within(0.01));

        run("mosquitto_pub -q 1 -s" + client + "coilfix/lab/frames", " ".repeat(33 << 20));
        assertThat(awaitLine(refusals, "detail")).contains("larger than 32 MB");

        broker.destroyForcibly().waitFor();
        assertThat(api.post("/api/v1/sites/lab/measurements?wait=refined", Samples.frame(2, 1))
                        .poses())
                .hasSize(2);
        start(mosquitto + " -c broker.conf");
        awaitPort(port);
        assertThat(run("mosquitto_sub -C 1" + client + "coilfix/lab/agents/g1/status", ""))
                .contains("\"ok\"");

        server.destroyForcibly().waitFor();
        awaitLine(start("mosquitto_sub" + client + "coilfix/status"), "offline");
        serve(Files.readString(folder.resolve("config.yaml")));
        awaitLine(start("mosquitto_sub -v" + client + "coilfix/lab/agents/g1/status"), "(null)");
    }
}
