package dev.coilfix.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Runs the packaged jar, and ends what it has started. */
public final class JarLauncher implements AutoCloseable {
    static final Path FILE = Path.of("target/coilfix.jar").toAbsolutePath();
    static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    static final Path SCRIPT = Path.of("../coilfix").toAbsolutePath();

    /** Outside the checkout's root, the launcher runs the jar beside it and never builds another. */
    private static final Path SCRIPT_BESIDE_JAR = FILE.resolveSibling("coilfix");

    private static boolean prepared;

    public final Map<String, String> environment = new HashMap<>();

    /** It is quicker than the default where tests fill the cores. */
    public String collector = "-XX:+UseSerialGC";

    /** Only a server that computes for long, as in a calibration, gains from the optimising compiler. */
    public boolean optimises;

    private final List<Process> started = new ArrayList<>();

    /** Starts it through the launcher. */
    public Process start(Path folder, String... words) throws IOException {
        prepareQuickStart();
        ProcessBuilder builder = launcher(words);
        builder.environment().put("JAVA_OPTS", String.join(" ", jvmOptions()));
        return start(folder, builder);
    }

    /** Starts it with {@code java -jar}, which takes longer and loads its libraries in another way. */
    public Process startPacked(Path folder, String... words) throws IOException {
        List<String> command = new ArrayList<>(List.of(JAVA));
        command.addAll(jvmOptions());
        command.addAll(List.of("-jar", FILE.toString()));
        command.addAll(List.of(words));
        return start(folder, new ProcessBuilder(command).redirectErrorStream(true));
    }

    private List<String> jvmOptions() {
        // A test's server lives for seconds, so the optimising compiler and the warm-up would only slow it down.
        return List.of(
                "-Xmx256m", collector, "-XX:TieredStopAtLevel=" + (optimises ? 4 : 1), "-Dcoilfix.warm-up=false");
    }

    /** The tests' processes take turns here, so that only the first does the work. */
    private static synchronized void prepareQuickStart() throws IOException {
        if (prepared) {
            return;
        }
        try (FileChannel lock = FileChannel.open(FILE.resolveSibling("quick-start.lock"), CREATE, WRITE)) {
            lock.lock();
            if (!Files.exists(SCRIPT_BESIDE_JAR) || Files.mismatch(SCRIPT, SCRIPT_BESIDE_JAR) >= 0) {
                Files.copy(SCRIPT, SCRIPT_BESIDE_JAR, REPLACE_EXISTING);
            }
            Process preparation = launcher("prepare").start();
            String output = new String(preparation.getInputStream().readAllBytes(), UTF_8);
            assertThat(preparation.onExit().join().exitValue()).as(output).isZero();
        }
        prepared = true;
    }

    private static ProcessBuilder launcher(String... words) {
        List<String> command = new ArrayList<>(List.of("sh", SCRIPT_BESIDE_JAR.toString()));
        command.addAll(List.of(words));
        ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
        builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
        return builder;
    }

    private Process start(Path folder, ProcessBuilder builder) throws IOException {
        builder.environment().putAll(environment);
        Process process = builder.directory(folder.toFile()).start();
        started.add(process);
        return process;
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
