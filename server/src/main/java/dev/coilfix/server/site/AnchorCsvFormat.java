package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.CsvTable;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.TextDecoder;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * Reads and writes a site's anchors as CSV. The reader accepts a surveyor's spreadsheet, with units in its headings.
 */
public final class AnchorCsvFormat {
    private static final List<String> COLUMNS =
            List.of("id", "name", "x", "y", "z", "qx", "qy", "qz", "qw", "yaw", "pitch", "roll");
    private static final Map<String, Double> METRES_PER_UNIT = Map.of("", 1.0, "m", 1.0, "cm", 0.01, "mm", 0.001);

    private AnchorCsvFormat() {}

    /**
     * Returns the site with its anchors replaced by those in the CSV. An anchor whose id was already there keeps its
     * coil.
     */
    public static Site replaceAnchors(Site site, byte[] csv) {

        List<Site.Anchor> anchors = new ArrayList<>();
        try {
            CsvTable table = CsvTable.open(
                    new BufferedReader(new StringReader(TextDecoder.decode(csv))),
                    AnchorCsvFormat::columnName,
                    List.of("id", "x", "y", "z"),
                    "this is not CSV with a header such as id,x,y,z");
            table.columns().stream()
                    .filter(column -> !column.isEmpty()
                            && !COLUMNS.contains(column)
                            && !column.matches("(note|comment|remark)s?"))
                    .findFirst()
                    .ifPresent(unknown -> {
                        throw table.headerError("has the unknown column \"" + unknown + "\": "
                                + ApiSpelling.suggestion(unknown, COLUMNS));
                    });
            Map<String, String> units = units(table);
            table.forEachRow(COLUMNS, row -> {
                Site.checkCount(anchors.size() + 1, "anchors");
                anchors.add(anchor(row, units, table.hasSemicolons(), site));
            });
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        if (anchors.isEmpty()) {
            throw new InputException("the list has a header but no anchors");
        }
        return site.withAnchors(anchors);
    }

    private static String columnName(String heading) {
        return heading.replaceFirst("^(?:([xyz])(?:m|cm|mm)|(yaw|pitch|roll)deg)$", "$1$2")
                .replaceFirst("^anchor(id)?$", "id");
    }

    private static Map<String, String> units(CsvTable table) {
        Map<String, String> units = new HashMap<>();
        for (String axis : List.of("x", "y", "z")) {
            if (table.heading(axis).matches(".*([(\\[]\\s*[\"']|[′″]).*")) {
                throw table.headerError("gives " + axis + " in inches or feet: convert it to m, cm or mm");
            }
            units.put(axis, CsvTable.normaliseHeading(table.heading(axis)).substring(1));
        }
        if (units.containsValue("") && (units.containsValue("cm") || units.containsValue("mm"))) {
            throw table.headerError("gives a unit for only some of x, y and z: give it for each");
        }
        return units;
    }

    private static Site.Anchor anchor(DocumentValue row, Map<String, String> units, boolean semicolons, Site site) {
        String id = IdFormat.read(row.required("id"));
        if (id.matches("(?i)total|sum|summe|average|mean")) {
            throw row.error("is named " + id + ", so it looks like a sum and not an anchor: delete it, or rename it");
        }
        Map<String, DocumentValue> parts = new HashMap<>(Map.of("position", row.object(pick(row, "", "x", "y", "z"))));
        Map.of("orientation", pick(row, "q", "x", "y", "z", "w"), "eulerDeg", pick(row, "", "yaw", "pitch", "roll"))
                .forEach((name, fields) -> {
                    if (!fields.isEmpty()) {
                        parts.put(name, row.object(fields));
                    }
                });
        Rotation orientation = GeometryJson.readPose(row.object(parts)).orientation();
        ToDoubleFunction<String> metres = axis -> {
            DocumentValue cell = row.required(axis);
            String unit = units.getOrDefault(axis, "");
            if (unit.length() == 2 && cell.text().matches("-?[1-9]\\d{0,2}" + (semicolons ? "[.,]" : ",") + "\\d{3}")) {
                throw cell.error(
                        "is " + cell + " " + unit
                                + ", whose separator could mark either thousands or decimals: remove a thousands separator, or add a fourth decimal");
            }
            return cell.number() * METRES_PER_UNIT.getOrDefault(unit, 1.0);
        };
        return new Site.Anchor(
                id,
                row.optional("name").map(SiteReader::readName).orElse(null),
                new Pose(
                        new Vector3(metres.applyAsDouble("x"), metres.applyAsDouble("y"), metres.applyAsDouble("z")),
                        orientation),
                site.anchors().stream()
                        .filter(old -> old.id().equals(id))
                        .findFirst()
                        .map(Site.Anchor::coil)
                        .orElse(null));
    }

    private static Map<String, DocumentValue> pick(DocumentValue row, String prefix, String... fields) {
        Map<String, DocumentValue> found = new HashMap<>();
        Stream.of(fields).forEach(field -> row.optional(prefix + field).ifPresent(cell -> found.put(field, cell)));
        return found;
    }

    static String write(Site site) {
        List<List<String>> rows = new ArrayList<>(List.of(COLUMNS.subList(0, 9)));
        for (Site.Anchor anchor : site.anchors()) {
            Vector3 at = anchor.pose().position();
            Rotation orientation = anchor.pose().orientation();
            rows.add(Stream.of(
                            CsvTable.escapeId(anchor.id()),
                            CsvTable.escapeName(Objects.requireNonNullElse(anchor.name(), "")),
                            at.x(),
                            at.y(),
                            at.z(),
                            orientation.x(),
                            orientation.y(),
                            orientation.z(),
                            orientation.w())
                    .map(String::valueOf)
                    .toList());
        }
        return CsvTable.write(rows);
    }
}
