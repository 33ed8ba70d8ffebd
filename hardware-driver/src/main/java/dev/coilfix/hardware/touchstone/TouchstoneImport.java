package dev.coilfix.hardware.touchstone;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Ends;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.scan.Wiring.Connection;
import dev.coilfix.hardware.touchstone.TouchstoneFileName.NamedEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;

/**
 * Turns Touchstone files into links. One file may hold all the links. Otherwise each link comes from one file with a
 * port for each subcoil, or from 2-port files that each hold one entry.
 */
public final class TouchstoneImport {
    /**
     * The relative change between two points that causes a warning. At this step, linear interpolation misses a
     * resonance's arc by about 0.1 % of the signal.
     */
    private static final double COARSE_STEP = 0.1;

    /** The relative standard deviation of averaged points that causes a warning. */
    private static final double LARGE_DEVIATION = 0.1;

    private static final String PORTS_ADVICE =
            "Name the subcoils of both sides' ports, as in z:1 or a0.z:2, or give a site whose coil.axes names them";

    private final List<Link> links = new ArrayList<>();
    private final List<String> warnings = new ArrayList<>();

    /**
     * The ports of the x, y and z subcoils in a file of six ports or more, counting from 1.
     */
    public record Ports(List<Integer> tx, List<Integer> rx) {
        public static final Ports USUAL = new Ports(List.of(1, 2, 3), List.of(4, 5, 6));

        public Ports {
            if (tx.size() != 3
                    || rx.size() != 3
                    || Stream.concat(tx.stream(), rx.stream())
                                    .filter(port -> port > 0)
                                    .distinct()
                                    .count()
                            != 6) {
                throw new TouchstoneException(
                        "each node needs three ports of its own, counted from 1, but they have " + tx + " and " + rx);
            }
        }

        private TouchstonePorts forThreeAxes() {
            Function<List<Integer>, String> list =
                    side -> side.stream().map(String::valueOf).collect(Collectors.joining(","));
            return TouchstonePorts.of(id -> "xyz").withTx(list.apply(tx)).withRx(list.apply(rx));
        }
    }

    /** The file and the S-parameter that hold one entry of a link. Ports count from 0. */
    private record EntryLocation(Touchstone file, int row, int column) {
        /** An analyser that saves its SCPI data unchanged writes special numbers for an overload and for no data. */
        Complex value() {
            List<Complex> used =
                    file.share() == 0 ? List.of(at(file.below())) : List.of(at(file.below()), at(file.above()));
            if (used.stream().allMatch(Complex::isFinite)) {
                return file.get(row, column);
            }
            return used.stream().anyMatch(Complex::isInfinite) ? Block.CLIPPED : Block.UNMEASURED;
        }

        Complex step() {
            return at(file.above()).subtract(at(file.below()));
        }

        Complex deviation() {
            return Complex.ofCartesian(
                    Math.max(file.below().deviation(row, column), file.above().deviation(row, column)), 0);
        }

        private Complex at(Scattering point) {
            Complex value = point.get(row, column);
            double magnitude = Decimals.fromScpi(Math.max(Math.abs(value.getReal()), Math.abs(value.getImaginary())));
            return Double.isInfinite(magnitude)
                    ? Block.CLIPPED
                    : magnitude < Scattering.MAX_MAGNITUDE ? value : Block.UNMEASURED;
        }
    }

    /** Imports files of three-axis nodes, as the other constructor does. */
    public TouchstoneImport(List<Touchstone> files, List<String> tx, List<String> rx, Ports ports) {
        this(files, tx, rx, ports.forThreeAxes());
    }

    /**
     * Imports files that are given in the order of their links. Each of {@code tx} and {@code rx} has one id per link,
     * or one id for all links.
     *
     * @throws TouchstoneException if the files, the ids and the ports do not agree
     */
    public TouchstoneImport(List<Touchstone> files, List<String> tx, List<String> rx, TouchstonePorts ports) {
        List<Ends> ends = pairUp(tx, rx);
        ports.checkNodes(tx, rx);
        // One file cannot hold a link twice, and a copy would count as an independent reading.
        boolean severalLinks = ends.size() > 1 && Set.copyOf(ends).size() == ends.size();
        if (files.size() == 1 && severalLinks && files.get(0).ports() > 2) {
            Wiring<Integer> wiring = wiringOf(files.get(0), ends, ports);
            ends.forEach(link -> add(link, entriesAtPorts(files.get(0), link, wiring)));
        } else {
            addLinkByLink(files, ends, ports);
        }
        if (links.isEmpty()) {
            throw new TouchstoneException(warnings.get(warnings.size() - 1));
        }
    }

    private static List<Ends> pairUp(List<String> tx, List<String> rx) {
        if (tx.isEmpty() || rx.isEmpty() || (tx.size() != rx.size() && tx.size() != 1 && rx.size() != 1)) {
            throw new TouchstoneException("there are " + tx.size() + " ids for tx and " + rx.size()
                    + " for rx: give one for each link, or on one side one for all");
        }
        List<Ends> ends = IntStream.range(0, Math.max(tx.size(), rx.size()))
                .mapToObj(i -> new Ends(tx.get(i % tx.size()), rx.get(i % rx.size())))
                .toList();
        for (Ends link : ends) {
            if (link.tx().equals(link.rx())) {
                throw new TouchstoneException(
                        "tx and rx are both " + link.tx() + ", but a link needs two different nodes");
            }
        }
        return ends;
    }

    private void addLinkByLink(List<Touchstone> files, List<Ends> ends, TouchstonePorts ports) {
        Function<Ends, EntrySet> chosen = link -> ports.wiring(List.of(link)).entries(link);
        Function<Ends, EntrySet> existing =
                link -> ports.defaultWiring(List.of(link)).entries(link);
        List<List<Touchstone>> groups = new TouchstoneFileGrouping(
                        ends,
                        link -> chosen.apply(link).size() == 1
                                ? 1
                                : existing.apply(link).size())
                .group(files);
        boolean onlyTwoPorts = files.stream().allMatch(file -> file.ports() == 2);
        for (int i = 0; i < ends.size(); i++) {
            Ends link = ends.get(i);
            List<Touchstone> group = groups.get(i);
            Touchstone first = group.get(0);
            if (first.ports() != 2 || (group.size() == 1 && chosen.apply(link).size() == 1)) {
                Wiring<Integer> wiring = wiringOf(first, List.of(link), ports);
                TouchstoneFileName.entry(first)
                        .filter(entry -> first.ports() == 2 && entry.byLetters())
                        .ifPresent(entry -> checkEntry(first, entry, link, wiring.entries(link)));
                add(link, entriesAtPorts(first, link, wiring));
            } else if (onlyTwoPorts && !ports.wiring(List.of(link)).equals(ports.defaultWiring(List.of(link)))) {
                throw new TouchstoneException(
                        "ports can be chosen for a 2-port file only if it is a link's only one, and each side has one port:"
                                + " leave the ports out, and end each file's name in its two axes, as in " + link.rx()
                                + "_xy.s2p");
            } else {
                add(link, entriesOfTwoPortFiles(group, link, existing.apply(link)));
            }
        }
    }

    /**
     * Returns the ports of a file that holds some links. Ports are assumed only if the file has exactly one for each
     * subcoil, or if it holds one link between three-axis nodes, which has the first six.
     */
    private Wiring<Integer> wiringOf(Touchstone file, List<Ends> ends, TouchstonePorts ports) {
        Wiring<Integer> wiring = ports.wiring(ends);
        List<Connection<Integer>> subcoils = TouchstonePorts.subcoilsOf(wiring);
        String size = file.name() + " is a " + file.ports() + "-port file, but ";
        boolean assumed = !ports.isExplicit()
                && !(ends.size() == 1 && wiring.entries(ends.get(0)).isFull());
        if (assumed && subcoils.size() != file.ports()) {
            throw new TouchstoneException(size + "its nodes have " + subcoils.size() + " subcoils. " + PORTS_ADVICE
                    + (ends.size() > 1 ? ". If it is meant to hold 1 link, give one id on each side" : ""));
        }
        for (Connection<Integer> subcoil : subcoils) {
            if (subcoil.terminal() > file.ports()) {
                throw new TouchstoneException(
                        size + PortList.nameOf(subcoil) + " needs port " + subcoil.terminal() + ". " + PORTS_ADVICE);
            }
        }
        if (assumed && file.ports() > 2) {
            warnings.add("the ports were not given for both sides, so they are taken as "
                    + subcoils.stream()
                            .map(subcoil ->
                                    subcoil.node() + "." + "xyz".charAt(subcoil.axis()) + ":" + subcoil.terminal())
                            .collect(Collectors.joining(",")));
        }
        return wiring;
    }

    /** Locates a link's entries in one file, by their row-major index. */
    private static Map<Integer, EntryLocation> entriesAtPorts(Touchstone file, Ends link, Wiring<Integer> wiring) {
        Map<Integer, EntryLocation> byEntry = new TreeMap<>();
        List<Connection<Integer>> transmit = wiring.transmitConnections().stream()
                .filter(tx -> tx.node().equals(link.tx()))
                .toList();
        for (Connection<Integer> rx : wiring.receiveConnections()) {
            if (rx.node().equals(link.rx())) {
                transmit.forEach(tx -> byEntry.put(
                        3 * rx.axis() + tx.axis(), new EntryLocation(file, rx.terminal() - 1, tx.terminal() - 1)));
            }
        }
        return byEntry;
    }

    /** Locates a link's entries in 2-port files. Only S21 is read, because a NanoVNA writes zeros for S12. */
    private Map<Integer, EntryLocation> entriesOfTwoPortFiles(List<Touchstone> files, Ends link, EntrySet existing) {
        List<NamedEntry> inOrder = IntStream.range(0, 9)
                .mapToObj(i -> new NamedEntry(i % 3, i / 3, true))
                .filter(entry -> existing.contains(entry.row(), entry.column()))
                .toList();
        boolean named =
                files.stream().anyMatch(file -> TouchstoneFileName.entry(file).isPresent());
        if (!named && files.size() != inOrder.size()) {
            throw new TouchstoneException(nameOf(link) + " has " + inOrder.size() + " entries, but from "
                    + files.get(0).name()
                    + " on there are " + files.size() + " files: end each name in its two axes, as in " + link.rx()
                    + "_xy.s2p, or give a site whose coil.axes names the nodes' subcoils");
        }
        Map<Integer, EntryLocation> byEntry = new TreeMap<>();
        for (Touchstone file : files) {
            NamedEntry entry = named
                    ? TouchstoneFileName.entry(file)
                            .orElseThrow(() -> new TouchstoneException(file.name()
                                    + " does not name its axes as other files do: end it like tx-x_rx-y.s2p"))
                    : inOrder.get(byEntry.size());
            checkEntry(file, entry, link, existing);
            if (!entry.byLetters() && files.size() < inOrder.size()) {
                throw new TouchstoneException(nameOf(link) + " lacks files, so the digits in " + file.name()
                        + " might number nodes and not axes: use letters, as in tx-x_rx-y.s2p");
            }
            EntryLocation other = byEntry.put(3 * entry.row() + entry.column(), new EntryLocation(file, 1, 0));
            if (other != null) {
                throw new TouchstoneException(other.file.name() + " and " + file.name()
                        + " name the same two axes: give each link's files together, and an id for each link");
            }
        }
        if (!named) {
            warnings.add(
                    "the files' names give no axes, so they are taken in order, with the transmitter's axis first: "
                            + axesOf(inOrder.stream()));
        } else if (files.size() < inOrder.size()) {
            warnings.add(nameOf(link) + " has no file for "
                    + axesOf(inOrder.stream().filter(entry -> !byEntry.containsKey(3 * entry.row() + entry.column()))));
        }
        return byEntry;
    }

    private static void checkEntry(Touchstone file, NamedEntry entry, Ends link, EntrySet existing) {
        if (!existing.contains(entry.row(), entry.column())) {
            throw new TouchstoneException(
                    file.name() + " is named after the axes " + axesOf(Stream.of(entry)) + ", but " + nameOf(link)
                            + " has no such entry: correct the name, the ports, or coil.axes in the site");
        }
    }

    private static String axesOf(Stream<NamedEntry> entries) {
        return entries.map(entry -> "" + "xyz".charAt(entry.column()) + "xyz".charAt(entry.row()))
                .collect(Collectors.joining(", "));
    }

    private static String nameOf(Ends link) {
        return "the link from " + link.tx() + " to " + link.rx();
    }

    private void add(Ends ends, Map<Integer, EntryLocation> sources) {
        Block values = block(sources, EntryLocation::value);
        Link link = values.between(ends);
        String name =
                nameOf(ends) + " in " + sources.values().iterator().next().file.name();
        if (values.norm() == 0 && link.clipped().isEmpty()) {
            String problem = name + (link.measured().isEmpty() ? " has no data" : " is all zeros")
                    + ": was it measured from the transmitter's ports?";
            if (link.measured().isFull()) {
                throw new TouchstoneException(problem);
            }
            // An analyser writes zeros for what it did not measure. With single coils, that is all of a link.
            warnings.add(problem);
            return;
        }
        if (link.measured().size() < sources.size()) {
            warnings.add(name + " lacks " + (sources.size() - link.measured().size())
                    + " of its entries, which the analyser marked as overloaded or missing");
        }
        double step = block(sources, EntryLocation::step).norm();
        if (step > COARSE_STEP * values.norm() && values.norm() > 0) {
            warnings.add(name + " changes by " + Math.round(100 * step / values.norm())
                    + " % between the points around the frequency, so interpolation may be off: sweep more finely");
        }
        double deviation = block(sources, EntryLocation::deviation).norm();
        if (deviation > LARGE_DEVIATION * values.norm() && values.norm() > 0) {
            warnings.add(name + " varies by " + Math.round(100 * deviation / values.norm())
                    + " % among the points that are averaged: the signal is weak, or a coil moved during the sweep");
        }
        links.add(link);
    }

    private static Block block(Map<Integer, EntryLocation> sources, Function<EntryLocation, Complex> value) {
        return Block.of((row, column) ->
                Optional.ofNullable(sources.get(3 * row + column)).map(value).orElse(Block.UNMEASURED));
    }

    public List<Link> links() {
        return List.copyOf(links);
    }

    public List<String> warnings() {
        return warnings.stream().distinct().toList();
    }
}
