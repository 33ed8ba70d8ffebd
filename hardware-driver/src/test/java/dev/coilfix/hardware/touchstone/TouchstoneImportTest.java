package dev.coilfix.hardware.touchstone;

import static dev.coilfix.hardware.touchstone.TouchstoneTest.VERSION_2;
import static dev.coilfix.hardware.touchstone.TouchstoneTest.read;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.geometry.Matrix3;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests how Touchstone files are grouped and ordered into links. */
class TouchstoneImportTest {
    private static List<Touchstone> nineFiles(String namePattern, List<Integer> order) {
        return order.stream()
                .map(entry -> read(
                        namePattern.formatted("xyz".charAt(entry / 3), "xyz".charAt(entry % 3)),
                        "# Hz RI\n1 0 0 0 %d%d 0 0 0 0".formatted(entry % 3 + 1, entry / 3 + 1),
                        1))
                .toList();
    }

    private static TouchstoneImport importLink(List<Touchstone> files) {
        return new TouchstoneImport(files, List.of("g0"), List.of("a0"), TouchstoneImport.Ports.USUAL);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"run_%s%s.s2p", "yz/tx-%s_rx-%s.s2p", "RX%2$s TX%1$s.S2P", "tx1_rx2_%s_%s.s2p", "tx%srx%s.s2p"})
    void nineFilesArePlacedByTheirNames(String pattern) {
        TouchstoneImport imported = importLink(nineFiles(pattern, List.of(4, 8, 0, 1, 7, 3, 2, 6, 5)));
        assertThat(imported.links().get(0).im()).isEqualTo(new Matrix3(11, 12, 13, 21, 22, 23, 31, 32, 33));
        assertThat(imported.warnings()).isEmpty();
    }

    @Test
    void nineFilesWithoutAxesAreTakenInOrderWithAWarning() {
        TouchstoneImport imported =
                importLink(nineFiles("sweep.s2p", IntStream.range(0, 9).boxed().toList()));
        assertThat(imported.links().get(0).im()).isEqualTo(new Matrix3(11, 12, 13, 21, 22, 23, 31, 32, 33));
        assertThat(imported.warnings()).singleElement().asString().contains("taken in order");
    }

    @Test
    void filesThatMakeNoWholeLinkAreRefused() {
        assertThatThrownBy(() -> importLink(nineFiles("sweep.s2p", List.of(0, 1, 2, 3, 4, 5, 6, 7))))
                .hasMessageContaining("there are 8");
        assertThatThrownBy(() -> importLink(nineFiles("%s%s.s2p", List.of(0, 1, 2, 3, 4, 5, 6, 7, 7))))
                .hasMessageContaining("the same two axes");
        assertThatThrownBy(() -> importLink(List.of(read("a.ts", VERSION_2, 1e6))))
                .hasMessageContaining("a.ts is a 3-port file");
        assertThatThrownBy(() -> importLink(nineFiles("s.s2p", Collections.nCopies(18, 0))))
                .hasMessageContaining("hold 2 links");
    }
}
