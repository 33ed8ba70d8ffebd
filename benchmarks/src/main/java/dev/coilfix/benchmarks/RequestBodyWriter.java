package dev.coilfix.benchmarks;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.dataformat.cbor.CBORMapper;

/** Writes sites and frames as request bodies, as an outside client would, without using the server's code. */
final class RequestBodyWriter {
    private RequestBodyWriter() {}

    /** Writes a site. The network must have the coils of the paper's room, and unrotated anchors. */
    static String site(Network network) {
        Box bounds = network.bounds().orElseThrow();
        return JsonMapper.shared()
                .writeValueAsString(Map.of(
                        "frequencyHz", network.frequencyHz(),
                        "noiseSigma", network.noiseSigma(),
                        "model", network.model().name().toLowerCase(Locale.ROOT),
                        "coil", Map.of("turns", 5, "diameterM", 0.05, "resistanceOhm", 0.054),
                        "bounds", Map.of("min", point(bounds.min()), "max", point(bounds.max())),
                        "anchors",
                                network.anchors().entrySet().stream()
                                        .map(anchor -> Map.of(
                                                "id",
                                                anchor.getKey(),
                                                "position",
                                                point(anchor.getValue().position())))
                                        .toList()));
    }

    private static Map<String, Double> point(Vector3 point) {
        return Map.of("x", point.x(), "y", point.y(), "z", point.z());
    }

    /** Writes a frame. Its numbers have single precision, like a real instrument's. */
    static String frame(List<Link> links) {
        return links.stream().map(RequestBodyWriter::link).collect(Collectors.joining(",", "{\"links\":[", "]}"));
    }

    static byte[] cborFrame(List<Link> links) {
        return CBORMapper.shared()
                .writeValueAsBytes(Map.of(
                        "links", links.stream().map(RequestBodyWriter::fieldsOf).toList()));
    }

    static String link(Link link) {
        return JsonMapper.shared().writeValueAsString(fieldsOf(link));
    }

    private static Map<String, Object> fieldsOf(Link link) {
        return Map.of("tx", link.tx(), "rx", link.rx(), "re", rows(link.re()), "im", rows(link.im()));
    }

    private static float[][] rows(Matrix3 matrix) {
        float[][] rows = new float[3][3];
        for (int i = 0; i < 9; i++) {
            rows[i / 3][i % 3] = (float) matrix.get(i / 3, i % 3);
        }
        return rows;
    }
}
