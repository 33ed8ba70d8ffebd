package dev.coilfix.server.format;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Reads and writes a link's channel matrix: the fields {@code re}, {@code im} and {@code clipped}. A null entry was not
 * measured. The reader also accepts a matrix without the rows and columns of subcoils that the nodes do not have.
 */
public final class ChannelMatrixJson {
    private static final String ALL_AXES = "xyz";

    private ChannelMatrixJson() {}

    /** One end of a link, and the subcoils that it has, such as "z" or "xyz". */
    public record End(String id, String axes) {
        private boolean has(int subcoil) {
            return axes.indexOf('x' + subcoil) >= 0;
        }

        public boolean isSingleCoil() {
            return axes.length() == 1;
        }

        private boolean accepts(int count) {
            return count == 3 || count == axes.length();
        }

        /** Returns the subcoil that an item of a list belongs to. */
        private int subcoilAt(int index, int count) {
            return count == 3 ? index : axes.charAt(index) - 'x';
        }

        private String shorterForm() {
            return axes.length() == 3
                    ? ""
                    : " (or " + axes.length() + ", since \"" + id + "\" has the axes \"" + axes + "\")";
        }
    }

    /** Returns the entries between the subcoils that two nodes have. */
    public static EntrySet entriesBetween(End tx, End rx) {
        return EntrySet.of((row, column) -> rx.has(row) && tx.has(column));
    }

    /** Reads {@code re} and {@code im}. A part that is left out is zero. */
    public static Link read(DocumentValue link, End tx, End rx) {
        return read(link, link.fields().get("re"), link.fields().get("im"), tx, rx);
    }

    /** Does the same for parts that were read by themselves. A part is null only if its field is left out. */
    public static Link read(
            DocumentValue link, @Nullable DocumentValue re, @Nullable DocumentValue im, End tx, End rx) {
        DocumentValue first = re == null || (re.isNull() && im != null) ? im : re;
        if (first == null) {
            throw link.error("needs the field \"im\" or \"re\"");
        }
        if (first.isNull()) {
            return Link.of(tx.id(), rx.id(), Matrix3.ZERO, Matrix3.ZERO).restrictedTo(EntrySet.NONE);
        }
        // Beside a matrix, a part that is null counts as left out. Beside a single number, it is the null entry.
        boolean singleNumber = !first.isList();
        double[] real = part(re, singleNumber, tx, rx), imaginary = part(im, singleNumber, tx, rx);
        int measured = 0;
        for (int entry = 0; entry < 9; entry++) {
            if (Double.isNaN(real[entry]) || Double.isNaN(imaginary[entry])) {
                real[entry] = 0;
                imaginary[entry] = 0;
            } else {
                measured |= 1 << entry;
            }
        }
        return Link.of(tx.id(), rx.id(), matrix(real), matrix(imaginary)).restrictedTo(new EntrySet(measured));
    }

    private static Matrix3 matrix(double[] m) {
        return new Matrix3(m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8]);
    }

    /** Returns the nine entries of one part by rows, with NaN for those that were not measured. */
    private static double[] part(@Nullable DocumentValue part, boolean singleNumber, End tx, End rx) {
        if (part != null && part.packedRows != null) {
            return part.packedRows.clone();
        }
        double[] entries = new double[9];
        if (part == null || (part.isNull() && !singleNumber)) {
            return entries;
        }
        Arrays.fill(entries, Double.NaN);
        List<DocumentValue> items = part.isList() ? part.items() : List.of(part);
        boolean isVector = (tx.isSingleCoil() || rx.isSingleCoil())
                && items.size() == tx.axes().length() * rx.axes().length()
                && items.stream().noneMatch(DocumentValue::isList);
        if (isVector) {
            int columns = tx.axes().length(), rows = rx.axes().length();
            for (int i = 0; i < items.size(); i++) {
                entries[3 * rx.subcoilAt(i / columns, rows) + tx.subcoilAt(i % columns, columns)] = entry(items.get(i));
            }
            return entries;
        }
        if (!part.isList() || !rx.accepts(items.size())) {
            throw wrongShape(
                    part,
                    "3 rows" + rx.shorterForm() + " of 3 numbers" + tx.shorterForm()
                            + ", one row per receiving subcoil",
                    rx);
        }
        for (int i = 0; i < items.size(); i++) {
            readRow(items.get(i), tx, entries, 3 * rx.subcoilAt(i, items.size()));
        }
        return entries;
    }

    private static void readRow(DocumentValue row, End tx, double[] entries, int start) {
        if (row.triple != null) {
            System.arraycopy(row.triple, 0, entries, start, 3);
        } else if (!row.isNull()) {
            if (!row.isList() || !tx.accepts(row.items().size())) {
                throw wrongShape(row, "a row of 3 numbers" + tx.shorterForm() + ", one per transmitting subcoil", tx);
            }
            List<DocumentValue> items = row.items();
            for (int i = 0; i < items.size(); i++) {
                entries[start + tx.subcoilAt(i, items.size())] = entry(items.get(i));
            }
        }
    }

    private static InputException wrongShape(DocumentValue value, String expected, End end) {
        boolean tooShort = !value.isList() || value.items().size() < 3;
        String advice = tooShort && end.axes().equals(ALL_AXES)
                ? ": write null for an entry that was not measured, or give \"" + end.id() + "\" coil.axes in the site"
                : "";
        return value.error("must be " + expected + ", but is " + value + advice);
    }

    private static double entry(DocumentValue entry) {
        if (entry.numeric && !Double.isFinite(entry.number)) {
            throw entry.error("must be a finite number, but is " + entry + ": write null if it was not measured");
        }
        return entry.isNull() ? Double.NaN : entry.number();
    }

    /** Reads a list of {@code [row, column]} pairs, which count from 0 in the full matrix. */
    public static EntrySet readClipped(DocumentValue clipped, End tx, End rx) {
        if (!clipped.isList()) {
            throw clipped.mustBe("a list of [row, column] pairs, such as [[2, 0]]");
        }
        int bits = 0;
        for (DocumentValue pair : clipped.items()) {
            if (!pair.isList() || pair.items().size() != 2) {
                throw pair.mustBe("a [row, column] pair, such as [2, 0]");
            }
            int row = pair.items().get(0).integerBetween(0, 2),
                    column = pair.items().get(1).integerBetween(0, 2);
            if (!rx.has(row) || !tx.has(column)) {
                throw pair.error("names a subcoil that its node does not have: 0 is always x, 1 is y and 2 is z");
            }
            bits |= 1 << (3 * row + column);
        }
        return new EntrySet(bits);
    }

    /** Writes a link's ends and its full matrix, which reads the same whatever the site says of the nodes' axes. */
    public static ObjectNode write(Link link) {
        ObjectNode json = Json.object().put("tx", link.tx()).put("rx", link.rx());
        write(link.re(), link.measured(), json.putArray("re"));
        write(link.im(), link.measured(), json.putArray("im"));
        for (int entry = 0; entry < 9; entry++) {
            if (link.clipped().contains(entry / 3, entry % 3)) {
                json.withArrayProperty("clipped").addArray().add(entry / 3).add(entry % 3);
            }
        }
        return json;
    }

    private static void write(Matrix3 matrix, EntrySet measured, ArrayNode into) {
        for (int row = 0; row < 3; row++) {
            ArrayNode entries = into.addArray();
            for (int column = 0; column < 3; column++) {
                if (measured.contains(row, column)) {
                    entries.add(matrix.get(row, column));
                } else {
                    entries.addNull();
                }
            }
        }
    }
}
