package dev.coilfix.hardware.touchstone;

import static dev.coilfix.hardware.touchstone.TouchstoneTest.read;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests Touchstone files of nodes with fewer than three subcoils, and sets of files that lack entries. */
class TouchstonePartialImportTest {
    /** Returns a file whose entry from port j to port i is 100 i + j, so that a value shows where it was read. */
    private static Touchstone numbered(String name, int ports) {
        StringBuilder text = new StringBuilder("# Hz RI\n1");
        for (int i = 1; i <= ports; i++) {
            for (int j = 1; j <= ports; j++) {
                text.append(" 0 ")
                        .append(ports == 2 ? 100 * j + i : 100 * i + j)
                        .append(ports == 2 ? "" : "\n");
            }
        }
        return read(name, text.toString(), 1);
    }

    private static Touchstone twoPort(String name, String s21) {
        return read(name, "# Hz RI\n1 0 0 0 " + s21 + " 0 0 0 0", 1);
    }

    /** Takes file names with spaces between them, and the axes of the g nodes and of the a nodes as in "z/xy". */
    private static TouchstoneImport imported(
            String names, String axes, String tx, String rx, String txPorts, String rxPorts) {
        List<Touchstone> files = Arrays.stream(names.split(" ", -1))
                .map(name -> numbered(name, Integer.parseInt(name.replaceAll(".*\\.s|p$", ""))))
                .toList();
        TouchstonePorts ports = TouchstonePorts.of(id -> axes.split("/", -1)[id.startsWith("g") ? 0 : 1]);
        ports = txPorts == null ? ports : ports.withTx(txPorts);
        ports = rxPorts == null ? ports : ports.withRx(rxPorts);
        return new TouchstoneImport(files, List.of(tx.split(",", -1)), List.of(rx.split(",", -1)), ports);
    }

    /** Lists the measured entries as in "g0.z>a0.x=201". */
    private static List<String> entries(TouchstoneImport imported) {
        return imported.links().stream()
                .flatMap(link -> IntStream.range(0, 9)
                        .filter(i -> link.measured().contains(i / 3, i % 3))
                        .mapToObj(i -> entry(link.tx(), i % 3, link.rx(), i / 3, (int)
                                link.im().get(i / 3, i % 3))))
                .toList();
    }

    private static String entry(String tx, int column, String rx, int row, int value) {
        return tx + "." + "xyz".charAt(column) + ">" + rx + "." + "xyz".charAt(row) + "=" + value;
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            f.s2p               | z/z     | g0    | a0    |      |               | g0.z>a0.z=201
            f.s2p               | z/x     | g0    | a0    | 2    | 1             | g0.z>a0.x=102
            f.s2p               | xyz/xyz | g0    | a0    | y:1  | z:2           | g0.y>a0.z=201
            f_yx.s2p            | xyz/xyz | g0    | a0    |      |               | g0.y>a0.x=201
            tx1_rx1.s2p tx1_rx2.s2p | z/z | g0    | a0,a1 |      |               | g0.z>a0.z=201 g0.z>a1.z=201
            f.s4p               | z/xyz   | g0    | a0    |      |               | g0.z>a0.x=201 g0.z>a0.y=301 g0.z>a0.z=401
            f.s6p               | xyz/xyz | g0    | a0    | z:6  | z:1,x:2       | g0.z>a0.x=206 g0.z>a0.z=106
            f.s6p               | xy/z    | g0    | a0    | 5,4  | 1             | g0.x>a0.z=105 g0.y>a0.z=104
            f.s3p               | z/z     | g0    | a0,a1 |      |               | g0.z>a0.z=201 g0.z>a1.z=301
            f.s3p               | xyz/xyz | g0    | a0,a1 | z:3  | z:2,y:1       | g0.z>a0.z=203 g0.z>a1.y=103
            f.s3p               | z/z     | g0,g1,g0 | a0,a0,g1 | |              | g0.z>a0.z=301 g1.z>a0.z=302 g0.z>g1.z=201
            a0.s3p a1.s3p       | z/xyz   | g0    | a0,a1 | 1    | a0.x:3,a1.y:2 | g0.z>a0.x=301 g0.z>a1.y=201
            a1_zy.s2p a0.s4p    | z/xyz   | g0    | a0,a1 |      |               | g0.z>a0.x=201 g0.z>a0.y=301 g0.z>a0.z=401 g0.z>a1.y=201
            """)
    void portsAreMappedToSubcoils(
            String files, String axes, String tx, String rx, String txPorts, String rxPorts, String expected) {
        assertThat(entries(imported(files, axes, tx, rx, txPorts, rxPorts))).containsExactly(expected.split(" ", -1));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            f.s6p               | z/xyz   | a0    |       |               | f.s6p is a 6-port file, but its nodes have 4 subcoils
            f.s9p               | xyz/xyz | a0,a1,a2,a3,a4,a5,a6,a7 | |   | its nodes have 27 subcoils
            f.s6p               | z/xyz   | a0    | 1,2,3 | 4,5,6         | g0 has 1 subcoil
            f.s6p               | z/xyz   | a0    | x:1   | 4,5,6         | g0's x subcoil does not exist
            f.s4p               | z/xyz   | a0    | 4     |               | port 4 has both g0's z subcoil and a0's z subcoil
            f.s4p               | z/xyz   | a0    | 5     | 1,2,3         | g0's z subcoil needs port 5
            f.s4p               | z/xyz   | a0    | 1     | x:2,x:3       | can have only one port
            f.s4p               | z/xyz   | a0    | 1     | x:2,3         | all of them must name a subcoil, or none
            f.s4p               | z/xyz   | a0    | 0     | 2,3,4         | count from 1
            f.s4p               | z/xyz   | a0    | 1     | a9.x:2        | is not among that side's ids
            f.s4p               | z/xyz   | a0,a1 | 1     | a0.x:2        | none of them is a1's
            f.s4p               | z/xyz   | a0,a1 | 1     | z:2           | port 2 has both a0's z subcoil and a1's z subcoil
            f.s4p               | z/xyz   | a0,a0 |       |               | the files hold 1 link
            f.s1p               | z/z     | a0    |       |               | is a 1-port file
            f.s2p               | xyz/xyz | a0    |       |               | has 9 entries, but from f.s2p on there are 1
            f_xy.s2p            | z/z     | a0    |       |               | has no such entry
            f_zx.s2p f_zy.s2p   | xyz/xyz | a0    | z:1   | x:2,y:3       | ports can be chosen for a 2-port file only if
            f_zx.s2p f_zy.s2p   | xyz/xyz | a0    | z:1   | x:2           | the files hold 2 links
            f_zx.s2p f_zy.s2p   | xyz/xyz | a0,a1 |       |               | does not say which link it belongs to
            a0_zx.s2p a1_zy.s2p | xyz/xyz | a0    |       |               | a1_zy.s2p is not named after a0
            a0_zx.s2p a0_zy.s2p | xyz/xyz | a0,a1 |       |               | no file is named after the link from g0 to a1
            tx1_rx1.s2p tx1_rx2.s2p | xyz/xyz | a0 |      |               | might number nodes
            a1.s2p a0.s2p       | z/z     | a0,a1 |       |               | give the files in the order of the ids
            """)
    void aMappingThatCouldBeWrongIsRefused(
            String files, String axes, String rx, String txPorts, String rxPorts, String words) {
        assertThatThrownBy(() -> imported(files, axes, "g0", rx, txPorts, rxPorts))
                .isInstanceOf(TouchstoneException.class)
                .hasMessageContaining(words);
    }

    @Test
    void whatIsAssumedOrMissingIsNamedInAWarning() {
        assertThat(imported("f.s3p", "z/z", "g0", "a0,a1", null, null).warnings())
                .singleElement()
                .asString()
                .endsWith("g0.z:1,a0.z:2,a1.z:3");
        assertThat(imported("f.s3p", "z/z", "g0", "a0,a1", "1", "2,3").warnings())
                .isEmpty();
        assertThat(imported("f_zy.s2p", "z/xyz", "g0", "a0", null, null).warnings())
                .containsExactly("the link from g0 to a0 has no file for zx, zz");
        assertThat(imported("p.s2p q.s2p", "z/xy", "g0", "a0", null, null).warnings())
                .singleElement()
                .asString()
                .endsWith("zx, zy");
    }

    @Test
    void anySubcoilsAtAnyPortsOfOneFileAreReadFromThosePorts() {
        Random random = new Random(1);
        for (int trial = 0; trial < 200; trial++) {
            List<Integer> free = IntStream.rangeClosed(1, 16).boxed().collect(Collectors.toList());
            Collections.shuffle(free, random);
            List<String> nodes = List.of("g0", "a0", "a1", "a2", "a3").subList(0, 2 + random.nextInt(4));
            int[][] port = new int[nodes.size()][3];
            List<String> txPorts = new ArrayList<>(), rxPorts = new ArrayList<>(), expected = new ArrayList<>();
            for (int node = 0; node < nodes.size(); node++) {
                int subcoils = 1 + random.nextInt(7);
                for (int axis = 0; axis < 3; axis++) {
                    if ((subcoils >> axis & 1) != 0) {
                        port[node][axis] = free.remove(0);
                        (node == 0 ? txPorts : rxPorts)
                                .add(nodes.get(node) + "." + "xyz".charAt(axis) + ":" + port[node][axis]);
                    }
                }
                for (int i = 0; i < 9 && node > 0; i++) {
                    if (port[node][i / 3] > 0 && port[0][i % 3] > 0) {
                        expected.add(
                                entry("g0", i % 3, nodes.get(node), i / 3, 100 * port[node][i / 3] + port[0][i % 3]));
                    }
                }
            }
            Collections.shuffle(rxPorts, random);
            String rx = String.join(",", nodes.subList(1, nodes.size()));

            assertThat(entries(imported(
                            "f.s16p", "xyz/xyz", "g0", rx, String.join(",", txPorts), String.join(",", rxPorts))))
                    .isEqualTo(expected);
        }
    }

    @Test
    void anyIncompleteSetOfNamedFilesIsPlacedInAnyOrder() {
        Random random = new Random(2);
        for (int trial = 0; trial < 200; trial++) {
            List<Touchstone> files = new ArrayList<>();
            List<String> expected = new ArrayList<>();
            for (int anchor = 0; anchor < 3; anchor++) {
                int present = 1 + random.nextInt(510);
                for (int i = 0; i < 9; i++) {
                    if ((present >> i & 1) != 0) {
                        String name = "a" + anchor + "_" + "xyz".charAt(i % 3) + "xyz".charAt(i / 3) + ".s2p";
                        files.add(twoPort(name, String.valueOf(files.size() + 1)));
                        expected.add(entry("g0", i % 3, "a" + anchor, i / 3, files.size()));
                    }
                }
            }
            Collections.shuffle(files, random);

            assertThat(entries(new TouchstoneImport(
                            files, List.of("g0"), List.of("a0", "a1", "a2"), TouchstoneImport.Ports.USUAL)))
                    .isEqualTo(expected);
        }
    }

    @Test
    void whatTheAnalyserMarkedOrLeftAtZeroCostsOnlyItself() {
        List<Touchstone> files = List.of(
                twoPort("a0.s2p", "7"),
                twoPort("a1.s2p", "9.91E37"),
                twoPort("a2.s2p", "-9.9E37"),
                twoPort("a3.s2p", "0"));
        TouchstonePorts ports = TouchstonePorts.of(id -> "z");

        TouchstoneImport imported = new TouchstoneImport(files, List.of("g0"), List.of("a0", "a1", "a2", "a3"), ports);

        assertThat(entries(imported)).containsExactly("g0.z>a0.z=7");
        assertThat(imported.links()).extracting(link -> link.clipped().size()).containsExactly(0, 1);
        assertThat(String.join("\n", imported.warnings()))
                .contains("a1.s2p has no data", "a2.s2p lacks 1", "a3.s2p is all zeros");
        assertThatThrownBy(() -> new TouchstoneImport(files.subList(3, 4), List.of("g0"), List.of("a3"), ports))
                .hasMessageContaining("is all zeros");
    }
}
