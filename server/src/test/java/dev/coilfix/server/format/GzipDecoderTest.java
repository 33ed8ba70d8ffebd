package dev.coilfix.server.format;

import static dev.coilfix.server.GzipSamples.gzip;
import static dev.coilfix.server.GzipSamples.join;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GzipDecoderTest {
    private static final byte[] FIRST = gzip("first line\n"), BOTH = join(FIRST, gzip("second\n"));

    private static String read(byte[] bytes) throws IOException {
        return new String(GzipDecoder.open(new ByteArrayInputStream(bytes)).readAllBytes(), UTF_8);
    }

    @Test
    void readsAMemberThatArrivesLater() throws IOException {
        InputStream pipe =
                new SequenceInputStream(new ByteArrayInputStream(FIRST), new ByteArrayInputStream(gzip("second\n")));

        assertThat(GzipDecoder.open(pipe).readAllBytes()).asString(UTF_8).isEqualTo("first line\nsecond\n");
    }

    @Test
    void givesWhatHasArrivedWithoutWaitingForMore() throws IOException {
        InputStream silent = new InputStream() {
            @Override
            public int read() {
                throw new AssertionError("a live pipe would block here");
            }

            @Override
            public int read(byte[] buffer, int offset, int length) {
                return read();
            }
        };
        BufferedReader text =
                TextDecoder.reader(GzipDecoder.open(new SequenceInputStream(new ByteArrayInputStream(FIRST), silent)));

        assertThat(text.readLine()).isEqualTo("first line");
    }

    @Test
    void noticesACutAnywhereButBetweenMembers() {
        for (int length = 2; length < BOTH.length; length++) {
            byte[] cut = Arrays.copyOf(BOTH, length);
            if (length != FIRST.length) {
                assertThatThrownBy(() -> read(cut), "%d bytes", length)
                        .isInstanceOf(InputException.class)
                        .hasMessageContaining("cut off");
            }
        }
    }

    @Test
    void noticesAWrongChecksumAndTextAfterTheEnd() {
        byte[] damaged = BOTH.clone();
        damaged[damaged.length - 6]++;

        assertThatThrownBy(() -> read(damaged)).hasMessageContaining("corrupt");
        assertThatThrownBy(() -> read(join(FIRST, "plain text\n"))).hasMessageContaining("followed by other bytes");
    }

    @Test
    void takesTwoLayersButNoMore() throws IOException {
        assertThat(read(gzip(FIRST))).isEqualTo("first line\n");
        assertThatThrownBy(() -> read(gzip(gzip(FIRST)))).hasMessageContaining("more than twice");
    }

    @Test
    void limitsAMessageByItsInflatedSize() throws IOException {
        assertThat(GzipDecoder.open(gzip(new byte[1 << 20]), 1).readAllBytes().length)
                .isEqualTo(1 << 20);
        assertThatThrownBy(() -> GzipDecoder.open(gzip(new byte[(1 << 20) + 1]), 1))
                .hasMessageContaining("1 MB once inflated");
    }

    @ParameterizedTest
    @CsvSource({"504b03041400,zip", "425a6839314159265359,bzip2", "fd377a585a00,xz", "28b52ffd24,zstd", "789cab56,zlib"
    })
    void namesAnotherFormat(String start, String format) {
        assertThatThrownBy(() -> read(HexFormat.of().parseHex(start))).hasMessageContaining(format);
    }

    @Test
    void namesATarArchiveInsideGzip() {
        assertThatThrownBy(() -> read(gzip(join("a.csv", new byte[252], "ustar", new byte[250]))))
                .hasMessageContaining("tar archive");
    }
}
