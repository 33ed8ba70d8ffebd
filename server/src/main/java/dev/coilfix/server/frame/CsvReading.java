package dev.coilfix.server.frame;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.server.format.DocumentValue;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** One link's channel matrix, while its rows are being collected from CSV. */
final class CsvReading {
    private final DocumentValue firstRow;
    private final double[] re = new double[9], im = new double[9];
    private EntrySet rows = EntrySet.NONE;
    private boolean hasValues;
    private Optional<DocumentValue> sigma = Optional.empty();

    CsvReading(DocumentValue firstRow) {
        this.firstRow = firstRow;
        Arrays.fill(re, Double.NaN);
        Arrays.fill(im, Double.NaN);
    }

    DocumentValue firstRow() {
        return firstRow;
    }

    /** Returns the ids of the transmitter and the receiver. */
    List<String> ends() {
        return List.of(firstRow.required("tx").text(), firstRow.required("rx").text());
    }

    /** Returns the entries that have a row, even one with empty cells. */
    EntrySet rows() {
        return rows;
    }

    boolean hasRow(int entry) {
        return rows.contains(entry / 3, entry % 3);
    }

    /** Takes in an entry's row. A part is NaN if its cell is empty. */
    void fill(int entry, DocumentValue row, double real, double imaginary) {
        if (!Double.isNaN(real) || !Double.isNaN(imaginary)) {
            if (hasValues
                    && !row.optional("sigma").map(DocumentValue::number).equals(sigma.map(DocumentValue::number))) {
                throw row.error("has a different sigma from its link's first row: give the same sigma on all its rows");
            }
            sigma = hasValues ? sigma : row.optional("sigma");
            hasValues = true;
        }
        rows = rows.union(new EntrySet(1 << entry));
        re[entry] = real;
        im[entry] = imaginary;
    }

    /** Returns the reading in the form of a JSON link. A part that the table does not have is left out. */
    DocumentValue toLink(boolean tableHasRe, boolean tableHasIm) {
        Map<String, DocumentValue> fields = new HashMap<>(firstRow.fields());
        fields.keySet().retainAll(Set.of("tx", "rx", "time"));
        sigma.ifPresent(value -> fields.put("sigma", value));
        if (tableHasRe) {
            fields.put("re", firstRow.matrix(re));
        }
        if (tableHasIm || !tableHasRe) {
            fields.put("im", firstRow.matrix(im));
        }
        return firstRow.object(fields);
    }
}
