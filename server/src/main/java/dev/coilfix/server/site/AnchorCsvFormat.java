package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.format.CsvTable;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.StatedUnit;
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
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * Reads and writes a site's anchors as CSV. The reader accepts a surveyor's spreadsheet, with units in its headings.
 */
public final class AnchorCsvFormat {
    private static final List<String> ANGLES = List.of("yaw", "pitch", "roll");

    private final Site site;
    private final AnchorCsvUnits lengths, angles;
    private final List<Site.Anchor> anchors = new ArrayList<>();

    private AnchorCsvFormat(Site site, CsvTable table, String text) throws IOException {
        this.site = site;
        AnchorCsvNotes onLengths = new AnchorCsvNotes(StatedUnit.METRES),
                onAngles = new AnchorCsvNotes(StatedUnit.DEGREES);
        // The notes are read in a pass of their own, because a comment may stand below the rows that it describes.
        open(text).forEachNote(note -> {
            onLengths.read(note);
            onAngles.read(note);
        });
        lengths = new AnchorCsvUnits(table, onLengths, StatedUnit.METRES, "x", "y", "z");
        angles = new AnchorCsvUnits(table, onAngles, StatedUnit.DEGREES, "yaw", "pitch", "roll");
    }

    private static CsvTable open(String text) throws IOException {
        return CsvTable.open(
                new BufferedReader(new StringReader(text)),
                AnchorCsvHeadings::columnName,
                List.of("id", "x", "y", "z"),
                "this is not CSV with a header such as id,x,y,z");
    }

    /**
     * Returns the site with its anchors replaced by those in the CSV. An anchor whose id was already there keeps its
     * coil.
     */
    public static Site replaceAnchors(Site site, byte[] csv, Consumer<String> onWarning) {
        try {
            String text = TextDecoder.decode(csv);
            CsvTable table = open(text);
            AnchorCsvHeadings.checkKnown(table);
            AnchorCsvFormat list = new AnchorCsvFormat(site, table, text);
            table.forEachRow(AnchorCsvHeadings.COLUMNS, list::add);
            if (list.anchors.isEmpty()) {
                throw new InputException("the list has a header but no anchors");
            }
            list.lengths.warning().ifPresent(onWarning);
            list.angles.warning().ifPresent(onWarning);
            return site.withAnchors(list.anchors);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void add(DocumentValue row) {
        if (anchors.isEmpty() && lengths.isRowOfUnits(row)) {
            lengths.readRowOfUnits(row);
            angles.readRowOfUnits(row);
            return;
        }
        Site.checkCount(anchors.size() + 1, "anchors");
        String id = IdFormat.read(row.required("id"));
        Optional<Site.Anchor> before =
                site.anchors().stream().filter(old -> old.id().equals(id)).findFirst();
        // An export gives every anchor a unit quaternion, which a spreadsheet's row of sums does not have.
        if (id.matches("(?i)total|sum|summe|average|mean")
                && !anchors.isEmpty()
                && before.isEmpty()
                && !hasUnitQuaternion(row)) {
            throw row.error("is named " + id + ", so it looks like a sum and not an anchor: delete it, or if it is an"
                    + " anchor, make it the first row");
        }
        ToDoubleFunction<String> metres = axis -> lengths.read(row, axis, GeometryJson.MAX_COORDINATE_M);
        Vector3 position = new Vector3(metres.applyAsDouble("x"), metres.applyAsDouble("y"), metres.applyAsDouble("z"));
        anchors.add(new Site.Anchor(
                id,
                row.optional("name").map(SiteReader::readName).orElse(null),
                new Pose(position, orientation(row)),
                before.map(Site.Anchor::coil).orElse(null)));
    }

    private static boolean hasUnitQuaternion(DocumentValue row) {
        double squares = Stream.of("qx", "qy", "qz", "qw")
                .flatMap(part -> row.optional(part).stream())
                .mapToDouble(part -> part.number() * part.number())
                .sum();
        return Math.abs(Math.sqrt(squares) - 1) <= GeometryJson.QUATERNION_TOLERANCE;
    }

    private Rotation orientation(DocumentValue row) {
        Map<String, DocumentValue> quaternion = new HashMap<>();
        Stream.of("x", "y", "z", "w")
                .forEach(part -> row.optional("q" + part).ifPresent(cell -> quaternion.put(part, cell)));
        if (ANGLES.stream().allMatch(angle -> row.optional(angle).isEmpty())) {
            return quaternion.isEmpty() ? Rotation.IDENTITY : GeometryJson.readQuaternion(row.object(quaternion));
        }
        if (!quaternion.isEmpty()) {
            throw row.error("has both a quaternion and angles: give only one");
        }
        ToDoubleFunction<String> degrees =
                angle -> row.optional(angle).isEmpty() ? 0 : angles.read(row, angle, GeometryJson.MAX_ANGLE_DEG);
        return Rotation.fromEulerDegrees(
                degrees.applyAsDouble("yaw"), degrees.applyAsDouble("pitch"), degrees.applyAsDouble("roll"));
    }

    static String write(Site site) {
        List<List<String>> rows = new ArrayList<>(List.of(AnchorCsvHeadings.COLUMNS.subList(0, 9)));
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
