package dev.coilfix.server;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.opentest4j.TestAbortedException;

class OutsideDataTest {
    @Test
    void withoutAFolderATestIsSkipped() {
        assertThatThrownBy(() -> OutsideData.find("scene", null, false)).isInstanceOf(TestAbortedException.class);
    }

    @Test
    void withoutAFolderATestFailsIfTheDataIsRequired() {
        assertThatThrownBy(() -> OutsideData.find("scene", null, true))
                .isInstanceOf(AssertionError.class)
                .hasMessageContaining("coilfix.sharedData");
    }

    @Test
    void aFolderThatLacksTheDataFailsTheTest(@TempDir Path empty) {
        assertThatThrownBy(() -> OutsideData.find("scene", empty.toString(), false))
                .isInstanceOf(AssertionError.class)
                .hasMessageContaining("scene");
    }
}
