package dev.coilfix.server;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs the packaged jar as a process of its own, in a folder outside the checkout. */
@Timeout(120)
abstract class JarTestBase {
    @TempDir
    Path folder;

    final JarLauncher jar = new JarLauncher();

    Process start(String... words) throws IOException {
        return jar.start(folder, words);
    }

    @AfterEach
    void stopAll() {
        jar.close();
    }
}
