package dev.coilfix.server.outside;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.JarLauncher;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import java.io.IOException;
import java.nio.file.Files;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ClientsIT extends OutsideToolTestBase {
    private Process nginx(int port) throws IOException {
        // It buffers by default, and is told nothing about streams.
        Files.writeString(folder.resolve("nginx.conf"), """
                daemon off; master_process off; pid nginx.pid; events {}
                http {
                  access_log off; client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
                  server { listen 127.0.0.1:%d; location / { proxy_pass %s; } }
                }""".formatted(port, api.address));
        Process nginx = start(installed("/usr/sbin/nginx") + " -e stderr -p " + folder + " -c nginx.conf");
        awaitPort(port);
        return nginx;
    }

    @Test
    void eventSourceGetsEachPoseAtOnceThroughNginxAndResumesWithoutLoss() throws Exception {
        installed("src/test/outside/node_modules/eventsource");
        serve("{}");
        String site = api.newSite(Samples.site());
        int port = TestBackends.freePort();
        Process nginx = nginx(port),
                client =
                        start("node " + installed("src/test/outside/subscribe.js") + " http://127.0.0.1:" + port + site
                                + "/poses/stream");
        awaitLine(client, "open");
        IntConsumer send = frame -> api.post(site + "/measurements?wait=refined", Samples.frame(1, frame))
                .poses();

        // A pose that was held back would never come, since the next is sent only after it.
        for (int frame = 0; frame < 5; frame++) {
            send.accept(frame);
            assertThat(client.inputReader().readLine()).isEqualTo(String.valueOf(frame));
        }
        nginx.destroyForcibly().waitFor();
        IntStream.range(5, 8).forEach(send);
        nginx(port);
        awaitLine(client, "open");
        assertThat(client.inputReader().lines().limit(3)).containsExactly("5", "6", "7");
    }

    @Test
    void nodesWebSocketAndCborLibrariesSendFramesAndGetPoses() throws Exception {
        installed("src/test/outside/node_modules/cbor2");
        serve("{}");
        String site = api.newSite(Samples.site());
        double x = Samples.position(api.post(site + "/solve", Samples.read(Samples.FRAME_FILE))
                        .poses()
                        .get(0))
                .x();

        assertThat(run(
                                "node " + installed("src/test/outside/socket.js") + " "
                                        + api.address.replace("http", "ws") + site + " " + Samples.FRAME_FILE,
                                "")
                        .lines())
                .containsExactly(
                        "cbor " + x, "cbor links[0] needs the field \"rx\"", "json " + x, "closed 1000", "pose " + x);
    }

    @Test
    void theExamplesWork() throws Exception {
        String site = JarLauncher.awaitAddress(jar.start(folder, "demo", "--port", "0")).address + "/api/v1/sites/demo";

        assertThat(awaitLine(
                        start(installed("/usr/bin/python3") + " " + installed("../examples/clients/follow.py") + " "
                                + site),
                        "g0"))
                .startsWith("g0 ok {'x': ");
        assertThat(run(installed("../examples/clients/curl.sh") + " " + site, ""))
                .contains("{\"poses\":[", "data: {", "time,agent,frame", ",g0,");
    }
}
