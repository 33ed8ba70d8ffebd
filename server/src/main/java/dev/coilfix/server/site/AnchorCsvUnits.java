package dev.coilfix.server.site;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.CsvTable;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.StatedUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Converts either the lengths or the angles of one anchor list. A unit may be in a heading, in a row below the header,
 * in a column of its own or after a value, and a title or comment gives it for values that have none of these. Once a
 * list uses another unit than the default, it must state the unit of every value, since one that is left out could be
 * either.
 */
final class AnchorCsvUnits {
    private final CsvTable table;
    private final AnchorCsvNotes notes;
    private final List<String> columns;
    private final StatedUnit defaultUnit;
    private final Map<String, StatedUnit> byColumn = new HashMap<>();
    private @Nullable StatedUnit otherUnit;
    private @Nullable DocumentValue valueWithoutUnit;

    AnchorCsvUnits(CsvTable table, AnchorCsvNotes notes, StatedUnit defaultUnit, String... columns) {
        this.notes = notes;
        this.table = table;
        this.defaultUnit = defaultUnit;
        this.columns = Stream.of(columns).filter(table.columns()::contains).toList();
        for (String column : this.columns) {
            AnchorCsvHeadings.unitOf(table, column, defaultUnit.isLength())
                    .ifPresent(unit -> byColumn.put(column, unit));
        }
        byColumn.values().stream().filter(unit -> unit != defaultUnit).findAny().ifPresent(unit -> {
            if (byColumn.size() < this.columns.size() && notes.unit().isEmpty()) {
                throw table.headerError("gives a unit, " + ApiSpelling.of(unit) + ", for only some of "
                        + String.join(", ", this.columns) + ": give it for each");
            }
        });
    }

    /** Says whether a row has units in place of values, as some programs write one below the header. */
    boolean isRowOfUnits(DocumentValue row) {
        return columns.stream()
                .allMatch(column -> row.optional(column)
                        .flatMap(cell -> StatedUnit.find(cell.text()))
                        .isPresent());
    }

    void readRowOfUnits(DocumentValue row) {
        for (String column : columns) {
            row.optional(column).filter(cell -> !cell.text().equals("-")).ifPresent(cell -> {
                StatedUnit unit = StatedUnit.find(cell.text()).orElseThrow(() -> cell.mustBe("a known unit"));
                byColumn.put(column, agreed(cell, byColumn.get(column), unit));
            });
        }
    }

    /** Returns a cell's value in the default unit, in which it must not be further from zero than {@code max}. */
    double read(DocumentValue row, String column, double max) {
        DocumentValue cell = row.required(column);
        Optional<StatedUnit.Quantity> quantity = StatedUnit.findQuantity(cell.text());
        StatedUnit stated = byColumn.get(column);
        if (quantity.isPresent()) {
            stated = agreed(cell, stated, quantity.get().unit());
        }
        if (defaultUnit.isLength() && row.optional("unit").isPresent()) {
            DocumentValue named = row.required("unit");
            stated = agreed(
                    named, stated, StatedUnit.find(named.text()).orElseThrow(() -> named.mustBe("a known unit")));
        }
        String number = quantity.map(StatedUnit.Quantity::number).orElse(cell.text());
        double value = quantity.isPresent() ? Double.parseDouble(number.replace(',', '.')) : cell.number();
        if (stated == null && value != 0) {

            stated = notes.unit().orElse(null);
        }
        checkAllStated(cell, value, stated);
        StatedUnit unit = stated == null ? defaultUnit : stated;
        if (unit.convert(1) < 0.1
                && number.matches("-?[1-9]\\d{0,2}" + (table.hasSemicolons() ? "[.,]" : ",") + "\\d{3}")) {
            throw cell.error(
                    "is " + number + " " + ApiSpelling.of(unit)
                            + ", whose separator could mark either thousands or decimals: remove a thousands separator, or add a fourth decimal");
        }
        if (!(Math.abs(unit.convert(value)) <= max)) {
            throw cell.mustBe("within " + (long) max + " " + ApiSpelling.of(defaultUnit) + " of zero");
        }
        return unit.convert(value);
    }

    /** Returns a warning if the values that have been read rely on a default unit which the notes put in doubt. */
    Optional<String> warning() {
        return valueWithoutUnit == null ? Optional.empty() : notes.doubt();
    }

    private StatedUnit agreed(DocumentValue cell, @Nullable StatedUnit earlier, StatedUnit unit) {
        if (unit.isLength() != defaultUnit.isLength()) {
            throw cell.mustBe(defaultUnit.isLength() ? "a length" : "an angle");
        }
        if (earlier != null && earlier != unit) {
            throw cell.error(
                    "is " + cell + ", but the unit is also given as " + ApiSpelling.of(earlier) + ": which is meant?");
        }
        return unit;
    }

    private void checkAllStated(DocumentValue cell, double value, @Nullable StatedUnit stated) {
        if (stated == null && value != 0 && valueWithoutUnit == null) {
            valueWithoutUnit = cell;
        } else if (stated != null && stated != defaultUnit) {
            otherUnit = stated;
        }
        if (valueWithoutUnit != null && otherUnit != null) {
            throw valueWithoutUnit.error(
                    "has no unit, but other values are in " + ApiSpelling.of(otherUnit) + ": give the unit of each");
        }
    }
}
