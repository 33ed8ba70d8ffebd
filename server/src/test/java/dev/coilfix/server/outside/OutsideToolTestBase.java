package dev.coilfix.server.outside;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.JarLauncher;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs other people's programs beside the packaged jar. A test whose program is missing is skipped, except in CI. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("outside")
abstract class OutsideToolTestBase {
    @TempDir
    Path folder;

    final JarLauncher jar = new JarLauncher();
    ApiClient api;
    private final List<Process> started = new ArrayList<>();

    static String installed(String path) {
        boolean present = Files.exists(Path.of(path));
        assertThat(present || !Boolean.getBoolean("coilfix.needsTools"))
                .as("%s is installed", path)
                .isTrue();
        assumeTrue(present, path + " is not installed");
        return Path.of(path).toAbsolutePath().toString();
    }

    Process serve(String config, String... flags) throws IOException {
        Files.writeString(folder.resolve("config.yaml"), config);
        Process server = jar.start(
                folder,
                Stream.concat(Stream.of("serve", "--port", "0", "--config", "config.yaml"), Stream.of(flags))
                        .toArray(String[]::new));
        api = JarLauncher.awaitAddress(server);
        return server;
    }

    /** Starts a command, given as words with spaces between them. */
    Process start(String command) throws IOException {
        Process process = new ProcessBuilder(command.split(" ", -1))
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .start();
        started.add(process);
        return process;
    }

    /** Runs a command to its successful end, and returns its output. */
    String run(String command, String input) throws Exception {
        Process process = start(command);
        process.outputWriter().append(input).close();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        assertThat(process.waitFor()).as(output).isZero();
        return output;
    }

    static String awaitLine(Process process, String words) {
        return process.inputReader()
                .lines()
                .filter(line -> line.contains(words))
                .findFirst()
                .orElseThrow();
    }

    static void awaitPort(int port) {
        await().ignoreExceptions().untilAsserted(() -> new Socket(InetAddress.getLoopbackAddress(), port).close());
    }

    @AfterEach
    void stopAll() {
        jar.close();
        started.forEach(process -> process.destroyForcibly().onExit().join());
    }
}
