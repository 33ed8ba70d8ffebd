package dev.coilfix.server.site.coverage;

import dev.coilfix.core.estimation.FisherInformation;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.site.Site;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Computes the position error bound at each point of a grid over a site. It is the Cramér-Rao bound for a single
 * agent with one reading at every anchor, combined with the site's calibration error at that point. For an agent with
 * fewer than three subcoils, it is the median over several orientations. For a
 * site with an environment, it also computes how far ignoring that environment would displace the agent.
 */
public final class CoverageMap {
    private static final int DEFAULT_STEPS = 20;

    /** The maximum number of grid points times anchors times orientations. That many take a few seconds. */
    private static final int MAX_LINKS = 1_000_000;

    /** A link's cost grows with the number of sources times the number of modes, so those lower the limit. */
    private static final long MAX_LINKS_TIMES_STRENGTHS = 1_000_000_000;

    /** How far beyond the anchors the grid goes when the site has no bounds. */
    private static final double MARGIN_M = 0.5;

    /** No node can have this id, so the network treats it as an unlisted agent with the site's default coil. */
    private static final String ANY_AGENT = "";

    private final Network network;
    private final String agent;
    private final List<Rotation> orientations;
    private final List<Link> links;
    private final BiFunction<Map<String, Pose>, List<Link>, FisherInformation> information;

    /** The figures at one point. One that does not exist there is not finite. */
    private record PointErrors(double boundM, double distortionM) {}

    private CoverageMap(Network network, String agent) {
        orientations = SampleOrientations.of(network.coil(agent));
        this.network = network;
        this.agent = agent;
        information = FisherInformation.preparedFor(network);
        links = network.anchors().keySet().stream()
                .map(anchor -> Link.of(agent, anchor, Matrix3.ZERO, Matrix3.ZERO))
                .toList();
    }

    /**
     * Maps a site's bounds, or else the space around its anchors.
     *
     * @param stepM the grid's spacing, or null for a default
     * @param height the one z to map, or null for all
     * @param agent the listed agent whose coil to use, or null for the site's coil
     */
    public static ObjectNode of(Site site, @Nullable Double stepM, @Nullable Double height, @Nullable String agent) {
        if (site.anchors().isEmpty()) {
            throw new InputException("the site has no anchors, so it covers nothing: add one");
        }
        if (agent != null
                && site.agents().stream().noneMatch(listed -> listed.id().equals(agent))) {
            throw new InputException(
                    "agent is \"" + agent + "\", which the site does not list: leave it out to use the site's coil");
        }
        if (height != null && !(Math.abs(height) < 1e8)) {
            throw new InputException("z must be a height in metres, but is " + height);
        }
        Box box = Objects.requireNonNullElseGet(
                site.bounds(),
                () -> Box.around(site.anchors().stream()
                                .map(anchor -> anchor.pose().position())
                                .toList())
                        .grownBy(MARGIN_M));
        Vector3 size = box.max().minus(box.min());
        CoverageMap map =
                new CoverageMap(site.withAgentsEnrolled().network(), Objects.requireNonNullElse(agent, ANY_AGENT));
        int orientations = map.orientations.size();
        // A whole volume in several orientations gets a coarser grid, so that it takes about as long as any other.
        int steps = orientations > 1 && height == null ? DEFAULT_STEPS / 2 : DEFAULT_STEPS;
        double step = stepM != null ? stepM : Math.max(1e-6, Math.max(size.x(), Math.max(size.y(), size.z())) / steps);
        if (!(step > 0) || Double.isInfinite(step)) {
            throw new InputException("the step must be a positive number of metres, but is " + step);
        }
        double points = count(size.x(), step) * count(size.y(), step) * (height != null ? 1 : count(size.z(), step));
        long maxLinks = maxLinks(site.calibrated().environment()) / orientations;
        if (points * site.anchors().size() > maxLinks) {
            throw InputException.overLimit(String.format(
                    Locale.ROOT,
                    "a step of %s m gives %.0f points, but with %d anchors a grid may have %d: take a longer step, or one height z",
                    step,
                    points,
                    site.anchors().size(),
                    maxLinks / site.anchors().size()));
        }
        return map.map(
                ticks(box.min().x(), size.x(), step),
                ticks(box.min().y(), size.y(), step),
                height != null ? new double[] {height} : ticks(box.min().z(), size.z(), step));
    }

    private static long maxLinks(Environment environment) {
        int strengths = environment.sources().size() * environment.modes().size();
        return Math.min(MAX_LINKS, MAX_LINKS_TIMES_STRENGTHS / Math.max(1, strengths));
    }

    private static double count(double length, double step) {
        return 1 + Math.floor(length / step + 1e-9);
    }

    private static double[] ticks(double from, double length, double step) {
        // Rounded to the nanometre, so that three steps of 0.1 read as 0.3.
        return IntStream.range(0, (int) count(length, step))
                .mapToDouble(i -> Math.rint(1e9 * (from + i * step)) / 1e9)
                .toArray();
    }

    private ObjectNode map(double[] xs, double[] ys, double[] zs) {
        ObjectNode json = Json.object();
        ArrayNode bounds = json.arrayNode(), distortions = json.arrayNode();
        DoubleStream.Builder all = DoubleStream.builder();
        for (double z : zs) {
            ArrayNode boundPlane = bounds.addArray(), distortionPlane = distortions.addArray();
            for (double y : ys) {
                ArrayNode boundRow = boundPlane.addArray(), distortionRow = distortionPlane.addArray();
                for (double x : xs) {
                    PointErrors errors = errorsAt(new Vector3(x, y, z));
                    if (Double.isFinite(errors.boundM)) {
                        all.add(errors.boundM);
                    }
                    addOrNull(boundRow, errors.boundM);
                    addOrNull(distortionRow, errors.distortionM);
                }
            }
        }
        double[] sorted = all.build().sorted().toArray();
        if (sorted.length > 0) {
            json.put("medianM", sorted[sorted.length / 2]).put("worstM", sorted[sorted.length - 1]);
        }
        if (orientations.size() > 1) {
            json.put("orientations", orientations.size());
        }
        Arrays.stream(xs).forEach(json.putArray("x")::add);
        Arrays.stream(ys).forEach(json.putArray("y")::add);
        Arrays.stream(zs).forEach(json.putArray("z")::add);
        json.set("boundM", bounds);
        return network.environment().isFreeSpace() ? json : json.set("distortionM", distortions);
    }

    private static void addOrNull(ArrayNode row, double metres) {
        if (Double.isFinite(metres)) {
            row.add(metres);
        } else {
            row.addNull();
        }
    }

    private PointErrors errorsAt(Vector3 position) {
        if (!hasRoomAt(position)) {
            return new PointErrors(Double.NaN, Double.NaN);
        }
        List<PointErrors> each = orientations.stream()
                .map(orientation -> errorsAt(new Pose(position, orientation)))
                .toList();
        return new PointErrors(median(each, PointErrors::boundM), median(each, PointErrors::distortionM));
    }

    private static double median(List<PointErrors> errors, ToDoubleFunction<PointErrors> figure) {
        return errors.stream().mapToDouble(figure).sorted().toArray()[errors.size() / 2];
    }

    private PointErrors errorsAt(Pose pose) {
        FisherInformation atPose = information.apply(Map.of(agent, pose), links);
        return new PointErrors(
                Math.hypot(
                        atPose.positionErrorBoundM(agent),
                        network.calibrationErrorAt(pose.position()).positionM()),
                network.environment().isFreeSpace() ? Double.NaN : atPose.distortionM(agent));
    }

    /** Returns whether the agent's coil would be clear of every anchor's, and wholly in front of every plane. */
    private boolean hasRoomAt(Vector3 position) {
        double diameter = network.coil(agent).diameterM();
        return network.anchors().entrySet().stream()
                        .noneMatch(anchor -> 2 * anchor.getValue().position().distanceTo(position)
                                < network.coil(anchor.getKey()).diameterM() + diameter)
                && network.environment().planes().stream().noneMatch(plane -> 2 * plane.heightOf(position) < diameter);
    }
}
