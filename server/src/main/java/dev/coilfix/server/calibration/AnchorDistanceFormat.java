package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Distance;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.StatedUnit;
import dev.coilfix.server.site.Site;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Parses and writes a tape-measured distance between two anchors, in the form A,B,METRES of flags and query parameters.
 * The number may have another unit after it.
 */
public final class AnchorDistanceFormat {
    private AnchorDistanceFormat() {}

    /** Parses the values of a flag or query parameter, and checks that each names two of the site's anchors. */
    public static List<Distance> parse(String parameter, List<String> texts, Site site) {
        List<Distance> distances =
                texts.stream().map(text -> parse(parameter, text)).toList();
        for (Distance distance : distances) {
            for (String id : List.of(distance.from(), distance.to())) {
                if (site.anchors().stream().noneMatch(anchor -> anchor.id().equals(id))) {
                    throw new InputException("%s %s names \"%s\", but must join two of the site's anchors: %s"
                            .formatted(
                                    parameter,
                                    write(distance),
                                    id,
                                    site.anchors().stream().map(Site.Anchor::id).collect(Collectors.joining(", "))));
                }
            }
        }
        return distances;
    }

    private static Distance parse(String parameter, String text) {
        List<String> parts =
                Arrays.stream(text.split(",", -1)).map(String::strip).toList();
        String formatError = parameter
                + " must be two different anchors and the metres between them, such as a0,a2,1.5, or with another unit a0,a2,150cm, but is \""
                + text + "\"";
        if (parts.size() != 3) {
            throw new InputException(formatError);
        }
        try {
            StatedUnit.Quantity length = StatedUnit.findQuantity(parts.get(2))
                    .filter(quantity -> quantity.unit().isLength())
                    .orElse(new StatedUnit.Quantity(parts.get(2), StatedUnit.METRES));
            return new Distance(
                    parts.get(0), parts.get(1), length.unit().convert(new BigDecimal(length.number()).doubleValue()));
        } catch (IllegalArgumentException e) {
            throw new InputException(formatError);
        }
    }

    public static String write(Distance distance) {
        return distance.from() + "," + distance.to() + "," + distance.metres();
    }
}
