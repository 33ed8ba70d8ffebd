package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/**
 * Decides which nodes and subcoils can be calibrated, and builds the dataset for them. It excludes subcoils that are
 * dead or were never measured, and agents with too few usable frames.
 */
final class NodeScreening {
    /** The time that the fit takes grows with the square of the number of nodes. */
    private static final int MAX_NODES = 100;

    private static final int MIN_FRAMES_PER_AGENT = 5;

    final CalibrationDataset data;
    final List<String> faults = new ArrayList<>();
    final List<String> notes = new ArrayList<>();

    private final List<String> narrowedAxes = new ArrayList<>();
    private final Network site;
    private final OptionalDouble clippingLevel;
    private final Set<String> only;
    private final List<Observation> observations;

    /** The coils of the nodes that are still to be calibrated, with the anchors first. */
    private final Map<String, Coil> coils = new LinkedHashMap<>();

    /** If {@code only} has any ids, all other nodes are fixed. */
    NodeScreening(Network site, Set<String> only, List<Observation> observations) {
        this.site = site;
        this.only = only;
        this.observations = observations;
        Set<String> ids = new LinkedHashSet<>(site.anchors().keySet());
        observations.forEach(
                observation -> observation.links().forEach(link -> Collections.addAll(ids, link.tx(), link.rx())));
        if (site.anchors().isEmpty()) {
            throw new CalibrationRefusedException("the site has no anchors: add them at their rough positions first");
        }
        if (!only.isEmpty()) {
            keepNodesThatHelp(ids);
        }
        if (ids.size() > MAX_NODES) {
            throw new CalibrationRefusedException("the site's anchors and the agents in these frames make " + ids.size()
                    + " nodes, but a calibration allows at most " + MAX_NODES
                    + ": capture with fewer agents at a time");
        }
        OptionalDouble detected = ClippingDetector.level(observations);
        clippingLevel = DoubleStream.concat(detected.stream(), site.clippingLevel().stream())
                .min();
        detected.ifPresent(level -> notes.add(String.format(
                Locale.ROOT,
                "the readings are clipped at %.6g, so entries of that size are left out: lower the instrument's gain to use them",
                level)));
        // A subcoil that was dead may have been repaired since.
        ids.forEach(id -> coils.put(
                id, isFixed(id) ? site.coil(id) : withGains(site.coil(id), (index, gain) -> gain == 0 ? 1 : gain)));
        CalibrationDataset all = dataset();
        Map<String, Coil> before = Map.copyOf(coils);
        for (int node : all.parameters.fittedNodes().toArray()) {
            excludeUnmeasuredSubcoils(all, node);
            excludeDeadSubcoils(all, node);
        }
        if (!narrowedAxes.isEmpty()) {
            notes.add("the frames measure only some coils of " + String.join(", ", narrowedAxes)
                    + ": their coil.axes now say so, and readings of any other coil are ignored");
        }
        all.parameters
                .agents()
                .forEach(agent -> exclusionReason(all, agent).ifPresent(reason -> {
                    String id = all.parameters.node(agent).id;
                    if (only.contains(id)) {
                        throw new CalibrationRefusedException(id + " cannot be calibrated: " + reason
                                + ". Wave it around among the anchors, turning it as you go, and capture again");
                    }
                    if (only.isEmpty()) {
                        notes.add(id + " was not calibrated: " + reason);
                    }
                    coils.remove(id);
                }));
        // If no agent is left, the checks that follow name the cause more exactly from all the readings.
        data = coils.equals(before) || site.anchors().keySet().containsAll(coils.keySet()) ? all : dataset();
    }

    private boolean isFixed(String id) {
        return !only.isEmpty() && !only.contains(id);
    }

    /**
     * Removes the agents whose own coils are not known, since holding them fixed would spoil the others, and the
     * anchors that no link reaches.
     */
    private void keepNodesThatHelp(Set<String> ids) {
        Set<String> linked = observations.stream()
                .flatMap(observation -> observation.links().stream())
                .flatMap(link -> Stream.of(link.tx(), link.rx()))
                .collect(Collectors.toCollection(TreeSet::new));
        List<String> absent =
                only.stream().filter(id -> !linked.contains(id)).sorted().toList();
        if (!absent.isEmpty()) {
            throw new CalibrationRefusedException("no link in the frames has the id " + String.join(" or ", absent)
                    + ": their ids are " + String.join(", ", linked));
        }
        // A site from before there was a typical coil marks no agent as uncalibrated, but lists the calibrated ones.
        boolean listsCalibratedAgents =
                site.agents().stream().anyMatch(id -> !site.coil(id).isIdeal());
        ids.removeIf(id -> isFixed(id)
                && (!linked.contains(id)
                        || site.isUncalibrated(id)
                        || (listsCalibratedAgents && !site.anchors().containsKey(id) && !site.hasOwnCoil(id))));
        if (ids.stream().noneMatch(id -> isFixed(id) && site.anchors().containsKey(id))) {
            throw new CalibrationRefusedException("the frames reach no anchor that stays as it is, so nothing ties "
                    + String.join(", ", new TreeSet<>(only))
                    + " to the site: capture nearer to the anchors, or calibrate the whole site");
        }
        if (site.anchors().keySet().containsAll(ids)) {
            throw new CalibrationRefusedException(
                    "the frames have no calibrated agent: use one as the probe, or calibrate this probe together with "
                            + String.join(", ", new TreeSet<>(only)));
        }
    }

    private CalibrationDataset dataset() {
        return new CalibrationDataset(
                site,
                coils.entrySet().stream()
                        .map(node -> NodeParameters.of(site, node.getKey(), node.getValue(), isFixed(node.getKey())))
                        .toList(),
                observations,
                clippingLevel);
    }

    /** A subcoil that is not calibrated must not be used later, since its gain could be wrong by any factor. */
    private void excludeUnmeasuredSubcoils(CalibrationDataset all, int node) {
        NodeParameters model = all.parameters.node(node);
        String measured = model.presentSubcoils()
                .filter(i -> CalibrationDataset.readings(all.frames).anyMatch(reading -> reading.uses(node, i)))
                .mapToObj(Matrix3Algebra.AXIS_NAMES::get)
                .collect(Collectors.joining());
        if (!measured.isEmpty() && !measured.equals(model.given.axes())) {
            coils.put(model.id, model.given.withAxes(measured));
            narrowedAxes.add(model.id + " (" + measured + ")");
        }
    }

    private void excludeDeadSubcoils(CalibrationDataset all, int node) {
        String id = all.parameters.node(node).id;
        DeadSubcoilDetector.detect(all, node).forEach((dead, fault) -> {
            coils.put(id, withGains(requireNonNull(coils.get(id)), (index, gain) -> index.equals(dead) ? 0 : gain));
            faults.add("%s's %s coil %s, so its readings are left out until it is repaired and calibrated again"
                    .formatted(id, Matrix3Algebra.AXIS_NAMES.get(dead), fault));
        });
    }

    /** Changes each subcoil's gain by a function of the subcoil's index and its gain. */
    private static Coil withGains(Coil coil, ToDoubleBiFunction<Integer, Double> gain) {
        return SubcoilTransforms.withSubcoils(
                coil,
                i -> SubcoilTransforms.withGain(
                        coil.subcoils().get(i),
                        gain.applyAsDouble(i, coil.subcoils().get(i).gain())));
    }

    private Optional<String> exclusionReason(CalibrationDataset all, int agent) {
        List<CalibrationFrame> withSignal = all.frames.stream()
                .filter(frame -> frame.anchorReadings().anyMatch(reading -> reading.involves(agent)))
                .toList();
        if (withSignal.size() < MIN_FRAMES_PER_AGENT) {
            return Optional.of("it has a link to an anchor above the noise in only %d frames, and needs %d"
                    .formatted(withSignal.size(), MIN_FRAMES_PER_AGENT));
        }
        // A single link cannot distinguish a higher gain from a shorter distance, so a frame needs a reference or a
        // second anchor.
        long locatable = withSignal.stream()
                .filter(frame -> frame.agentState(agent).reference != null
                        || frame.anchorReadings()
                                        .filter(reading -> reading.involves(agent))
                                        .map(frame::anchorOf)
                                        .distinct()
                                        .count()
                                > 1)
                .count();
        return locatable < MIN_FRAMES_PER_AGENT
                ? Optional.of("it needs " + MIN_FRAMES_PER_AGENT
                        + " or more frames in which it has a reference, or links to two anchors at once")
                : Optional.empty();
    }
}
