package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.Algebra;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Decides which nodes can be calibrated: it sets aside those with a dead subcoil, and agents that are hardly heard. */
final class Muster {
    /** The fit's time grows with the square of the nodes. */
    private static final int MOST_NODES = 100;

    private static final int LEAST_READINGS = 5;

    final Dataset data;
    final List<String> faults = new ArrayList<>();
    final List<String> notes = new ArrayList<>();

    /** The coils of the nodes that have a dead subcoil, with its gain at zero. */
    final Map<String, Coil> deadCoils = new LinkedHashMap<>();

    Muster(Network site, List<Observation> frames) {
        Set<String> ids = new LinkedHashSet<>(site.anchors().keySet());
        frames.forEach(frame -> frame.links().forEach(link -> Collections.addAll(ids, link.tx(), link.rx())));
        if (site.anchors().isEmpty()) {
            throw new CalibrationRefusedException("the site has no anchors: add them at their rough positions first");
        }
        if (ids.size() > MOST_NODES) {
            throw new CalibrationRefusedException("the anchors and the agents in these frames are " + ids.size()
                    + " nodes, but a calibration may have " + MOST_NODES + ": capture with fewer agents at a time");
        }
        Dataset all = new Dataset(site, List.copyOf(ids), frames);
        all.rig.indices().forEach(node -> findDeadSubcoils(all, node));
        ids.removeAll(deadCoils.keySet());
        all.rig
                .agents()
                .filter(agent -> ids.contains(all.rig.node(agent).id))
                .forEach(agent -> whyLeftOut(all, agent).ifPresent(reason -> {
                    notes.add(all.rig.node(agent).id + " was not calibrated: " + reason);
                    ids.remove(all.rig.node(agent).id);
                }));
        boolean anyAgentLeft = !site.anchors().keySet().containsAll(ids);
        if (!faults.isEmpty()
                && (!anyAgentLeft || Collections.disjoint(ids, site.anchors().keySet()))) {
            throw new CalibrationRefusedException(String.join("; ", faults)
                    + ". Too little is left to calibrate: repair the wiring and capture again");
        }
        data = ids.size() == all.rig.nodes().size() || !anyAgentLeft
                ? all
                : new Dataset(site, List.copyOf(ids), frames);
    }

    private void findDeadSubcoils(Dataset all, int node) {
        NodeModel model = all.rig.node(node);
        List<Subcoil> subcoils = new ArrayList<>(model.given.subcoils());
        BrokenSubcoils.of(all, node).forEach((i, fault) -> {
            subcoils.set(i, Subcoils.withGain(subcoils.get(i), 0));
            deadCoils.put(model.id, model.given.withSubcoils(subcoils.get(0), subcoils.get(1), subcoils.get(2)));
            faults.add("%s's %s coil %s, so %s's links are left out until it is repaired and calibrated again"
                    .formatted(model.id, Algebra.AXIS_NAMES.get(i), fault, model.id));
        });
    }

    private Optional<String> whyLeftOut(Dataset all, int agent) {
        List<Sample> heard = all.samples.stream()
                .filter(sample -> sample.anchorReadings()
                        .anyMatch(reading -> reading.touches(agent)
                                && !deadCoils.containsKey(all.rig.node(sample.anchorOf(reading)).id)))
                .toList();
        if (heard.size() < LEAST_READINGS) {
            return Optional.of("it hears an anchor in only " + heard.size() + " frames");
        }
        // One link cannot tell a greater gain from a lesser distance.
        long placeable = heard.stream()
                .filter(sample -> sample.visit(agent).reference != null
                        || sample.anchorReadings()
                                        .filter(reading -> reading.touches(agent))
                                        .map(sample::anchorOf)
                                        .distinct()
                                        .count()
                                > 1)
                .count();
        return placeable < LEAST_READINGS
                ? Optional.of("it needs references, or to hear two anchors at once")
                : Optional.empty();
    }
}
