package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.poll.SignalReport;
import dev.coilfix.hardware.poll.SignalReport.LinkSignal;
import dev.coilfix.server.format.Json;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Writes a device's signal-to-noise ratios. A gateway can have thousands of links, so only the weakest are listed. */
final class SignalReportJson {
    static final int MAX_LINKS = 256;

    private SignalReportJson() {}

    static ObjectNode write(SignalReport report) {
        List<LinkSignal> links = report.links();
        ObjectNode json = Json.object().put("onlyNoise", report.onlyNoise());
        report.warning().ifPresent(warning -> json.put("warning", warning));
        json.put("linkCount", links.size());
        if (!links.isEmpty()) {
            json.put("bestSnrDb", rounded(links.get(links.size() - 1).snrDb()));
        }
        ArrayNode listed = json.putArray("links");
        for (LinkSignal link : links.subList(0, Math.min(MAX_LINKS, links.size()))) {
            ObjectNode item = listed.addObject()
                    .put("tx", link.tx())
                    .put("rx", link.rx())
                    .put("snrDb", rounded(link.snrDb()))
                    .put("noiseSigma", link.noiseSigma());
            write(link.transmitSnrDb(), item.putObject("txSnrDb"));
            write(link.receiveSnrDb(), item.putObject("rxSnrDb"));
        }
        return json;
    }

    private static void write(Map<String, Double> bySubcoil, ObjectNode json) {
        bySubcoil.forEach((axis, db) -> json.put(axis, rounded(db)));
    }

    private static double rounded(double db) {
        return Math.round(10 * db) / 10.0;
    }
}
