package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.zone.Prism;
import dev.coilfix.core.zone.Zone;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.Json;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** Reads and writes a site's zones. */
final class ZoneJson {
    /** These limits bound the work per pose, because each pose is tested against every edge of every zone. */
    private static final int MAX_ZONES = 1000, MAX_CORNERS = 200;

    private static final double MAX_COORDINATE_M = 1e7;

    private ZoneJson() {}

    static List<NamedZone> readAll(DocumentValue list) {
        if (list.items().size() > MAX_ZONES) {
            throw list.overLimit("must be a list of at most " + MAX_ZONES + " zones");
        }
        Map<String, NamedZone> byId = new LinkedHashMap<>();
        for (DocumentValue value : list.items()) {
            NamedZone zone = read(value);
            if (byId.put(IdFormat.caseFolded(zone.id()), zone) != null) {
                throw value.required("id").error("is \"" + zone.id() + "\" like another zone's: rename one");
            }
        }
        return List.copyOf(byId.values());
    }

    private static NamedZone read(DocumentValue zone) {
        zone.allowOnly("id", "name", "box", "prism", "hysteresisM");
        if (zone.optional("box").isPresent() == zone.optional("prism").isPresent()) {
            throw zone.error("needs either a box or a prism");
        }
        Box box = zone.optional("box").map(SiteReader::bounds).orElse(null);
        try {
            Prism shape = box != null ? Prism.of(box) : prism(zone.required("prism"));
            double hysteresis = zone.optional("hysteresisM")
                    .map(width -> width.numberBetween(0, 100))
                    .orElse(NamedZone.DEFAULT_HYSTERESIS_M);
            return new NamedZone(
                    new Zone(IdFormat.read(zone.required("id")), shape, hysteresis),
                    zone.optional("name").map(SiteReader::readName).orElse(null),
                    box);
        } catch (IllegalArgumentException e) {
            throw zone.required(box != null ? "box" : "prism").error("cannot be used: " + e.getMessage());
        }
    }

    private static Prism prism(DocumentValue prism) {
        DocumentValue outline = prism.allowOnly("outline", "minZ", "maxZ").required("outline");
        if (outline.items().size() > MAX_CORNERS) {
            throw outline.overLimit("must be a list of at most " + MAX_CORNERS + " corners");
        }
        return new Prism(
                outline.items().stream()
                        .map(corner ->
                                new Prism.Corner(coordinate(corner.allowOnly("x", "y"), "x"), coordinate(corner, "y")))
                        .toList(),
                coordinate(prism, "minZ"),
                coordinate(prism, "maxZ"));
    }

    private static double coordinate(DocumentValue owner, String field) {
        return owner.required(field).numberBetween(-MAX_COORDINATE_M, MAX_COORDINATE_M);
    }

    static ObjectNode write(NamedZone named) {
        ObjectNode json = Json.object().put("id", named.id());
        Optional.ofNullable(named.name()).ifPresent(name -> json.put("name", name));
        Box box = named.box();
        Prism shape = named.zone().shape();
        if (box != null) {
            json.set("box", SiteWriter.write(box));
        } else {
            ObjectNode prism = json.putObject("prism");
            shape.outline()
                    .forEach(corner -> prism.withArrayProperty("outline")
                            .addObject()
                            .put("x", corner.x())
                            .put("y", corner.y()));
            prism.put("minZ", shape.minZ()).put("maxZ", shape.maxZ());
        }
        return json.put("hysteresisM", named.zone().hysteresisM());
    }
}
