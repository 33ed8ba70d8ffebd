package dev.coilfix.hardware.audio;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.hardware.transport.Transport;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@DisabledOnOs(OS.WINDOWS)
class PipeEndpointTest {
    @Test
    void aPipeIsReadWithoutBlockingAndNothingElseIsTakenForOne(@TempDir Path folder) throws Exception {
        PipeEndpoint pipe = new PipeEndpoint(folder.resolve("pcm"));
        assertThatThrownBy(pipe::open).hasMessageContaining("no such pipe");
        assertThatThrownBy(new PipeEndpoint(Files.createFile(folder.resolve("a.wav")))::open)
                .hasMessageContaining("import-audio");

        assertThat(new ProcessBuilder("mkfifo", pipe.toString()).start().waitFor())
                .isZero();
        try (Transport transport = pipe.open()) {
            byte[] bytes = new byte[8];
            assertThat(transport.read(bytes)).isZero();
            Files.write(pipe.path(), new byte[] {1, 2, 3});
            assertThat(transport.read(bytes)).isEqualTo(3);
            assertThat(bytes).startsWith(1, 2, 3);
        }
    }
}
