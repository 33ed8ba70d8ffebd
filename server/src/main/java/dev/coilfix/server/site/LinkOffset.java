package dev.coilfix.server.site;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.format.ChannelMatrixJson;
import dev.coilfix.server.format.ChannelMatrixJson.End;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.IdFormat;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import tools.jackson.databind.node.ObjectNode;

/** What a link reads when its coils are not coupled at all, as through crosstalk between its cables. */
public record LinkOffset(String tx, String rx, Matrix3 re, Matrix3 im) {
    static LinkOffset of(Link link) {
        return new LinkOffset(link.tx(), link.rx(), link.re(), link.im());
    }

    Link toLink() {
        return Link.of(tx, rx, re, im);
    }

    /**
     * Reads a site's {@code offsets}. Each has the form of a link in a frame, and a null entry has no offset.
     *
     * @param endOf gives the subcoils that a node has
     */
    static List<LinkOffset> readAll(DocumentValue list, Function<String, End> endOf) {
        List<LinkOffset> offsets = new ArrayList<>();
        Set<List<String>> seen = new HashSet<>();
        for (DocumentValue offset : list.items()) {
            offset.allowOnly("tx", "rx", "re", "im");
            String tx = IdFormat.read(offset.required("tx")), rx = IdFormat.read(offset.required("rx"));
            if (tx.equals(rx)) {
                throw offset.error("has \"" + tx + "\" as both tx and rx, but a link needs two different nodes");
            }
            if (!seen.add(List.of(tx, rx))) {
                throw offset.error("is a second offset for the link from \"" + tx + "\" to \"" + rx + "\": keep one");
            }
            offsets.add(of(ChannelMatrixJson.read(offset, endOf.apply(tx), endOf.apply(rx))));
        }
        return offsets;
    }

    ObjectNode toJson() {
        return ChannelMatrixJson.write(toLink());
    }
}
