package dev.coilfix.benchmarks;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** The site and the frames of a simulated floor with as many agents as a frame may have. */
final class LargeFloorRequests {
    static final int AGENTS = 2000;
    private static final int MAX_LINKS = 38_000;

    /** This range gives slightly more links than are used. */
    private static final double RANGE_M = 1.29;

    private final Network network = Layouts.floor(AGENTS, CoilModel.DIPOLE);
    private final List<Link> links;

    /** Each link is written only once, so that the senders take little CPU time from the server. */
    private final List<String> linksAsJson;

    LargeFloorRequests() {
        Simulator simulator = new Simulator(network, 1).withRange(RANGE_M);
        links = simulator.measure(simulator.randomPoses(AGENTS)).stream()
                .limit(MAX_LINKS)
                .toList();
        linksAsJson = links.stream().map(RequestBodyWriter::link).toList();
    }

    int links() {
        return links.size();
    }

    /** Writes the site, with zones that each contain every agent. */
    String site(int zones) {
        ObjectNode site = (ObjectNode) JsonMapper.shared().readTree(RequestBodyWriter.site(network));
        for (int i = 0; i < zones; i++) {
            site.withArrayProperty("zones").addObject().put("id", "z" + i).set("box", site.get("bounds"));
        }
        return site.toString();
    }

    /** Writes a frame that lacks one agent, so that it cannot replace a waiting frame that lacks another. */
    String frameWithout(int agent) {
        String id = "g" + agent % AGENTS;
        return IntStream.range(0, links.size())
                .filter(i -> !links.get(i).tx().equals(id) && !links.get(i).rx().equals(id))
                .mapToObj(linksAsJson::get)
                .collect(Collectors.joining(",", "{\"links\":[", "]}"));
    }
}
