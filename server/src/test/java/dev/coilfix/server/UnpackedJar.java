package dev.coilfix.server;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.springframework.util.FileSystemUtils;

/** The jar unpacked, with an archive of the classes that a server loads. It starts in little more than half the time. */
final class UnpackedJar {
    private static final Path FOLDER = JarLauncher.FILE.resolveSibling("quick-start");
    private static final Path UNPACKED = FOLDER.resolve(JarLauncher.FILE.getFileName());
    private static final Path ARCHIVE = FOLDER.resolve("classes.jsa");
    private static final Path DONE = FOLDER.resolve("done");

    private UnpackedJar() {}

    /** Returns the JVM's options that run it. The tests' processes share it, so the first to come makes it. */
    static synchronized List<String> options() throws IOException {
        try (FileChannel lock = FileChannel.open(FOLDER.resolveSibling("quick-start.lock"), CREATE, WRITE)) {
            lock.lock();
            if (DONE.toFile().lastModified() < JarLauncher.FILE.toFile().lastModified()) {
                make();
            }
        }
        // A JVM that could not make the archive starts without it.
        return List.of("-XX:SharedArchiveFile=" + ARCHIVE, "-Xlog:disable", "-jar", UNPACKED.toString());
    }

    private static void make() throws IOException {
        FileSystemUtils.deleteRecursively(FOLDER);
        Process unpacking = JarLauncher.java(
                        List.of("-Djarmode=tools", "-jar", JarLauncher.FILE.toString()),
                        "extract",
                        "--destination",
                        FOLDER.toString())
                .start();
        assertThat(unpacking.onExit().join().exitValue())
                .as("unpacking the jar")
                .isZero();
        Process training = JarLauncher.java(
                        List.of("-XX:ArchiveClassesAtExit=" + ARCHIVE, "-Xlog:disable", "-jar", UNPACKED.toString()),
                        "serve",
                        "--port",
                        "0",
                        "--data-dir",
                        FOLDER.resolve("data").toString())
                .start();
        training.inputReader().readLine();
        training.destroy();
        training.onExit().join();
        Files.createFile(DONE);
    }
}
