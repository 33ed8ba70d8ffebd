package dev.coilfix.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * When the launcher prepares, reuses and discards a quick start. A script stands in for the JVM, which takes seconds to
 * prepare one. The other tests of the jar run the launcher with a real JVM.
 */
@Tag("process")
class LauncherScriptIT {
    private static final String FAKE_JAVA = """
            #!/bin/sh
            for last in "$@"; do :; done
            case $* in
                -Xinternalversion) cat "$JAVA_HOME/version" ;;
                *jarmode*) mkdir "$last/lib" && touch "$last/coilfix.jar" "$last/lib/library.jar" ;;
                *ClassLoadingRun*)
                    echo "prepared${SPRING_DATASOURCE_URL:-}" >>"$JAVA_HOME/preparations"
                    echo classes >"$last/classes.jsa"
                    exit "$(cat "$JAVA_HOME/status")" ;;
                *) printf '%s\\n' "$@"; exit 7 ;;
            esac
            """;

    private final Map<String, String> environment = new HashMap<>();
    private Path installation, javaHome, userCache;

    @BeforeEach
    void install(@TempDir Path folder) throws IOException {
        installation = Files.createDirectory(folder.resolve("my coils"));
        Files.copy(JarLauncher.SCRIPT, installation.resolve("coilfix"));
        Files.writeString(installation.resolve("coilfix.jar"), "first build");
        javaHome = folder.resolve("my jdk");
        Path java = Files.createDirectories(javaHome.resolve("bin")).resolve("java");
        assertThat(Files.writeString(java, FAKE_JAVA).toFile().setExecutable(true))
                .isTrue();
        Files.writeString(javaHome.resolve("version"), "17");
        Files.writeString(javaHome.resolve("status"), "0");
        Files.createFile(javaHome.resolve("preparations"));
        userCache = folder.resolve("my cache");
        environment.putAll(
                Map.of("JAVA_HOME", javaHome.toString(), "JAVA_OPTS", "", "XDG_CACHE_HOME", userCache.toString()));
    }

    /** Returns the arguments that the JVM got in the end. */
    private List<String> launch(String... words) throws IOException {
        List<String> command =
                new ArrayList<>(List.of("sh", installation.resolve("coilfix").toString()));
        command.addAll(List.of(words));
        ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
        builder.environment().putAll(environment);
        Process launcher = builder.start();
        String output = new String(launcher.getInputStream().readAllBytes(), UTF_8);
        assertThat(launcher.onExit().join().exitValue()).as(output).isEqualTo(7);
        return output.lines().toList();
    }

    private static Path archiveIn(List<String> arguments) {
        return arguments.stream()
                .filter(word -> word.startsWith("-XX:SharedArchiveFile="))
                .map(word -> Path.of(word.substring(word.indexOf('=') + 1)))
                .findFirst()
                .orElse(null);
    }

    private List<String> preparations() throws IOException {
        return Files.readAllLines(javaHome.resolve("preparations"));
    }

    @Test
    void onlyTheFirstServerPreparesAndNeverOnTheUsersDatabase() throws IOException {
        environment.put("SPRING_DATASOURCE_URL", "postgresql://production");
        assertThat(archiveIn(launch("locate"))).isNull();
        assertThat(archiveIn(launch("serve", "--help"))).isNull();

        List<String> first = launch("serve", "--data-dir", "my data");

        assertThat(first).endsWith("serve", "--data-dir", "my data");
        assertThat(archiveIn(first)).startsWith(userCache).isEqualTo(archiveIn(launch("demo")));
        assertThat(archiveIn(launch("locate"))).isEqualTo(archiveIn(first));
        assertThat(preparations()).containsExactly("prepared");
    }

    @Test
    void eachJvmKeepsItsArchiveUntilTheJarIsRebuiltOrMoved() throws IOException {
        Path first = archiveIn(launch("serve"));
        Files.writeString(javaHome.resolve("version"), "25");
        Path second = archiveIn(launch("serve"));
        assertThat(first).exists().isNotEqualTo(second);

        Files.writeString(installation.resolve("coilfix.jar"), "the second build");
        assertThat(archiveIn(launch("locate"))).isNull();
        assertThat(archiveIn(launch("serve"))).exists();
        assertThat(List.of(first, second)).noneMatch(Files::exists);

        installation = Files.move(installation, installation.resolveSibling("moved"));
        assertThat(archiveIn(launch("serve"))).exists().startsWith(installation);
        assertThat(preparations()).hasSize(4);
    }

    @Test
    void aDamagedQuickStartIsReplaced() throws IOException {
        Path truncated = Files.writeString(archiveIn(launch("serve")), "");
        Path second = archiveIn(launch("serve"));
        Files.delete(second.resolveSibling("lib/library.jar"));
        assertThat(archiveIn(launch("serve"))).exists().isNotIn(truncated, second);
        assertThat(preparations()).hasSize(3);
    }

    @Test
    void aKilledPreparationIsRepeatedButAFailedOneIsNot() throws IOException {
        Files.writeString(javaHome.resolve("status"), "137");
        assertThat(launch("serve")).contains(installation.resolve("coilfix.jar").toString());
        Files.writeString(javaHome.resolve("status"), "1");
        assertThat(archiveIn(launch("serve"))).isNull();
        assertThat(archiveIn(launch("serve"))).isNull();
        assertThat(preparations()).hasSize(2);
    }

    @Test
    void theJarRunsAsItIsIfTheUserManagesSharingOrNothingCanBeWritten() throws IOException {
        String jar = installation.resolve("coilfix.jar").toString();
        environment.put("JAVA_OPTS", "-Xshare:off -Xmx1g");
        assertThat(launch("serve")).endsWith("-Xshare:off", "-Xmx1g", "-jar", jar, "serve");

        environment.put("JAVA_OPTS", "");
        // Root may write to any folder, so a file takes the folder's place.
        Files.createFile(userCache);
        assertThat(launch("serve")).endsWith("-jar", jar, "serve").noneMatch(line -> line.contains("mkdir"));
        assertThat(preparations()).isEmpty();
    }
}
