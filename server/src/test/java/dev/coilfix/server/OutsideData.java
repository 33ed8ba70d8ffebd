package dev.coilfix.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Path;

/** Finds the test data that is not in this repository, in the folder that {@code -Dcoilfix.sharedData} names. */
public final class OutsideData {
    private OutsideData() {}

    /**
     * Returns a file or folder of the data. If no folder is named, the calling test is skipped, unless the environment
     * says that the data is there. CI sets that variable, so that a lost property cannot quietly skip these tests.
     */
    public static Path path(String name) {
        return find(name, System.getProperty("coilfix.sharedData"), System.getenv("COILFIX_NEEDS_DATA") != null);
    }

    static Path find(String name, String root, boolean required) {
        String reason = "-Dcoilfix.sharedData names no folder of outside data";
        assertThat(root != null || !required)
                .withFailMessage("COILFIX_NEEDS_DATA is set, but " + reason)
                .isTrue();
        assumeTrue(root != null, reason);
        Path path = Path.of(root, name);
        assertThat(path).exists();
        return path;
    }
}
