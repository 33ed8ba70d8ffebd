package dev.coilfix.server;

import dev.coilfix.core.measurement.Link;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Touchstone files of a link, as an analyser would save them around the paper room's frequency. */
public final class TouchstoneSamples {
    private TouchstoneSamples() {}

    /** Only the entries from ports 1 to 3 into ports 4 to 6 hold the link, so any other reading of the file is wrong. */
    public static String sixPort(Link link) {
        StringBuilder file = new StringBuilder("# kHz S RI R 50\n");
        for (double kilohertz : List.of(499.0, 503.0)) {
            file.append(kilohertz);
            for (int entry = 0; entry < 36; entry++) {
                int row = entry / 6 - 3, column = entry % 6;
                file.append(row >= 0 && column < 3 ? pair(link, row, column, kilohertz) : " 0.5 0")
                        .append(column == 3 || column == 5 ? "\n" : "");
            }
        }
        return file.toString();
    }

    /** Returns files by name. As from a NanoVNA, S12 and S22 are zeros. */
    public static Map<String, String> twoPorts(Link link) {
        Map<String, String> files = new TreeMap<>(Comparator.reverseOrder());
        for (int entry = 0; entry < 9; entry++) {
            int row = entry / 3, column = entry % 3;
            files.put(
                    link.rx() + "_" + "xyz".charAt(column) + "xyz".charAt(row) + ".s2p",
                    "# kHz S RI R 50\n500 -0.9 0" + pair(link, row, column, 500) + " 0 0 0 0\n");
        }
        return files;
    }

    private static String pair(Link link, int row, int column, double kilohertz) {
        return " " + link.re().get(row, column) * kilohertz / 500 + " "
                + link.im().get(row, column) * kilohertz / 500;
    }
}
