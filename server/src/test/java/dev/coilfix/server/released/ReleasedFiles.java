package dev.coilfix.server.released;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import tools.jackson.databind.JsonNode;

/** Locates the files that the released server wrote, and compares the JSON in them with the current server's. */
final class ReleasedFiles {
    static final Path FOLDER = Path.of("../released/7eef2d8").toAbsolutePath();

    private ReleasedFiles() {}

    /** Asserts that two documents are equal, except that objects in the current one may have additional fields. */
    static void assertContainsReleased(String location, JsonNode current, JsonNode released) {
        assertThat(current.getNodeType()).as(location).isEqualTo(released.getNodeType());
        if (released.isObject()) {
            released.forEachEntry(
                    (name, value) -> assertContainsReleased(location + "." + name, current.path(name), value));
        } else if (released.isArray()) {
            assertThat(current.size()).as("length of " + location).isEqualTo(released.size());
            for (int i = 0; i < released.size(); i++) {
                assertContainsReleased(location + "[" + i + "]", current.get(i), released.get(i));
            }
        } else if (released.isNumber()) {
            // The saved answers were formatted by jq, which writes 1.0 as 1.
            assertThat(current.decimalValue()).as(location).isEqualByComparingTo(released.decimalValue());
        } else {
            assertThat(current).as(location).isEqualTo(released);
        }
    }
}
