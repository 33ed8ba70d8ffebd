package dev.coilfix.server.output.openigtlink;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import java.time.Instant;
import java.util.HexFormat;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The bytes of an OpenIGTLink TRANSFORM message. */
class OpenIgtLinkTransformEncoderTest {
    @Test
    void theCrcGivesItsCataloguedCheckValue() {
        assertThat(OpenIgtLinkTransformEncoder.crc("123456789".getBytes(US_ASCII)))
                .isEqualTo(0x6C40DF5F0B497347L);
    }

    @Test
    void aMessageHasTheseBytes() {
        Pose quarterTurn = new Pose(new Vector3(0.001, 0.002, -0.004), new Rotation(0.5, 0.5, 0.5, 0.5));
        String hex = HexFormat.of()
                .formatHex(OpenIgtLinkTransformEncoder.encode(
                        "g0", Instant.ofEpochSecond(0x80000001L, 750_000_000), quarterTurn));

        assertThat(hex)
                .hasSize(2 * 106)
                .startsWith("0001" + "5452414e53464f524d000000" + "6730" + "00".repeat(18) + "80000001c0000000"
                        + "0000000000000030")
                .endsWith("000000003f80000000000000" + "00000000000000003f800000" + "3f8000000000000000000000"
                        + "3f80000040000000c0800000");
    }

    @Test
    void longNamesAreShortenedWithoutCollisions() {
        assertThat(IntStream.range(0, 2000)
                        .mapToObj(i -> OpenIgtLinkTransformEncoder.shortenName("a-rather-long-id-of-a-tool-" + i)))
                .doesNotHaveDuplicates()
                .allMatch(name -> name.length() == 20);
        assertThat(OpenIgtLinkTransformEncoder.shortenName("exactly-twenty-chars"))
                .isEqualTo("exactly-twenty-chars");
    }
}
