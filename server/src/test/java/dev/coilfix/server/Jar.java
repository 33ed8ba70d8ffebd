package dev.coilfix.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Runs the packaged jar, and ends what it has started. */
public final class Jar implements AutoCloseable {
    static final Path FILE = Path.of("target/coilfix.jar").toAbsolutePath();
    static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    public final Map<String, String> environment = new HashMap<>();
    private final List<Process> started = new ArrayList<>();

    public Process start(Path folder, String... words) throws IOException {
        // A test's server lives for seconds, so the optimising compiler would only slow its start.
        List<String> command =
                new ArrayList<>(List.of(JAVA, "-XX:TieredStopAtLevel=1", "-Xmx256m", "-jar", FILE.toString()));
        command.addAll(List.of(words));
        ProcessBuilder builder = new ProcessBuilder(command);
        builder.environment().putAll(environment);
        Process process =
                builder.directory(folder.toFile()).redirectErrorStream(true).start();
        started.add(process);
        return process;
    }

    public static Api awaitAddress(Process server) throws IOException {
        String line = server.inputReader()
                .lines()
                .filter(each -> !each.contains(" WARN "))
                .findFirst()
                .orElse(null);
        Matcher address = Pattern.compile("https?://127.0.0.1:\\d+").matcher(String.valueOf(line));
        assertThat(address.find()).as(line).isTrue();
        return new Api(address.group());
    }

    @Override
    public void close() {
        started.forEach(process -> process.destroyForcibly().onExit().join());
    }
}
