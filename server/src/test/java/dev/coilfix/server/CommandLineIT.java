package dev.coilfix.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

/** The exit status, error output and pipes of a real process. */
@Tag("process")
class CommandLineIT extends JarTestBase {
    @Test
    void aPortInUseIsOneLineAndStatusTwo() throws Exception {
        try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            Process demo = start("demo", "--port", String.valueOf(taken.getLocalPort()));
            assertThat(demo.inputReader().lines()).singleElement().asString().contains("is in use", "--port");
            assertThat(demo.waitFor()).isEqualTo(2);
        }
    }

    @Test
    void theLauncherHasTheJvmTakeTheServersClassesFromItsArchive() throws Exception {
        jar.environment.put("JDK_JAVA_OPTIONS", "-Xlog:class+load");
        Process help = start("serve", "--help");
        assertThat(help.inputReader().lines())
                .filteredOn(line -> line.contains(".cli.ServeCommand source:"))
                .singleElement()
                .asString()
                .contains("shared objects file");
        assertThat(help.waitFor()).isZero();
    }

    @Test
    void aMalformedConfigFileGetsNoStackTrace() throws Exception {
        Files.writeString(folder.resolve("bad.yaml"), "server: [");
        Process serve = start("serve", "--port", "0", "--config", "bad.yaml");
        assertThat(serve.inputReader().lines())
                .anyMatch(line -> line.contains("cannot start"))
                .noneMatch(line -> line.startsWith("\tat "));
        assertThat(serve.waitFor()).isEqualTo(2);
    }

    @Test
    void locateAnswersEachFrameOfAPipeAsItComes() throws Exception {
        Process locate = start("locate", "--site", Samples.SITE_FILE.toString(), "-");
        for (int i = 0; i < 2; i++) {
            ObjectNode frame = Samples.frame(1, i);
            locate.outputWriter().append(frame + "\n").flush();
            assertThat(Samples.error(Samples.parse(locate.inputReader().readLine()), frame))
                    .isLessThan(0.02);
        }
        locate.outputWriter().close();
        assertThat(locate.waitFor()).isZero();
    }
}
