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
import java.util.stream.Stream;

/** Runs the packaged jar, and ends what it has started. */
public final class JarLauncher implements AutoCloseable {
    static final Path FILE = Path.of("target/coilfix.jar").toAbsolutePath();
    static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    public final Map<String, String> environment = new HashMap<>();

    /** It is quicker than the default where tests fill the cores. */
    public String collector = "-XX:+UseSerialGC";

    private final List<Process> started = new ArrayList<>();

    public Process start(Path folder, String... words) throws IOException {
        return start(
                folder,
                java(
                        Stream.concat(Stream.of(collector), UnpackedJar.options().stream())
                                .toList(),
                        words));
    }

    /** Starts it as users do, which takes longer and loads its libraries in another way. */
    public Process startPacked(Path folder, String... words) throws IOException {
        return start(folder, java(List.of("-jar", FILE.toString()), words));
    }

    private Process start(Path folder, ProcessBuilder builder) throws IOException {
        builder.environment().putAll(environment);
        Process process = builder.directory(folder.toFile()).start();
        started.add(process);
        return process;
    }

    static ProcessBuilder java(List<String> options, String... words) {
        // A test's server lives for seconds, so the optimising compiler would only slow its start.
        List<String> command = new ArrayList<>(List.of(JAVA, "-XX:TieredStopAtLevel=1", "-Xmx256m"));
        command.addAll(options);
        command.addAll(List.of(words));
        return new ProcessBuilder(command).redirectErrorStream(true);
    }

    public static ApiClient awaitAddress(Process server) throws IOException {
        String line = server.inputReader()
                .lines()
                .filter(each -> !each.contains(" WARN "))
                .findFirst()
                .orElse(null);
        Matcher address = Pattern.compile("https?://127.0.0.1:\\d+").matcher(String.valueOf(line));
        assertThat(address.find()).as(line).isTrue();
        return new ApiClient(address.group());
    }

    @Override
    public void close() {
        started.forEach(process -> process.destroyForcibly().onExit().join());
    }
}
