package dev.coilfix.hardware.touchstone;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Ends;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;

/**
 * Turns Touchstone files into links. Each link comes from one file with six or more ports, or from nine 2-port files.
 */
public final class TouchstoneImport {

    private static final Pattern TX_AXIS = Pattern.compile("(?<![a-z])tx[-_ ]?([xyz123])(?:(?![a-z0-9])|(?=rx))");
    private static final Pattern RX_AXIS =
            Pattern.compile("(?:(?<![a-z])|(?<=tx[xyz]))rx[-_ ]?([xyz123])(?:(?![a-z0-9])|(?=tx))");
    private static final Pattern AXES_AT_END = Pattern.compile("(?<![a-z])([xyz])[-_ ]?([xyz])(\\.\\w+)?$");

    /**
     * The relative change between two points that causes a warning. At this step, linear interpolation misses a
     * resonance's arc by about 0.1 % of the signal.
     */
    private static final double COARSE_STEP = 0.1;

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
    }

    /** The file and the S-parameter that hold one entry of a link. */
    private record EntryLocation(Touchstone file, int row, int column) {}

    /**
     * Imports files that are given in the order of their links. Each of {@code tx} and {@code rx} has one id per link,
     * or one id for all links.
     */
    public TouchstoneImport(List<Touchstone> files, List<String> tx, List<String> rx, Ports ports) {
        List<List<EntryLocation>> groups = new ArrayList<>();
        for (int next = 0; next < files.size(); ) {
            boolean twoPort = files.get(next).ports() == 2;
            groups.add(
                    twoPort
                            ? entriesOfTwoPortFiles(files.subList(next, Math.min(next + 9, files.size())))
                            : entriesOfMultiportFile(files.get(next), ports));
            next += twoPort ? 9 : 1;
        }
        if (Math.max(tx.size(), rx.size()) != groups.size()
                || (tx.size() != rx.size() && tx.size() != 1 && rx.size() != 1)) {
            throw new TouchstoneException("the files hold " + groups.size() + (groups.size() == 1 ? " link" : " links")
                    + ", but there are " + tx.size() + " ids for tx and " + rx.size()
                    + " for rx: give one for each link, or on one side one for all");
        }
        if (!ports.equals(Ports.USUAL) && files.stream().allMatch(file -> file.ports() == 2)) {
            throw new TouchstoneException("ports can be chosen only in files of six ports or more");
        }
        for (int i = 0; i < groups.size(); i++) {
            checkNames(groups.get(i), tx, i);
            checkNames(groups.get(i), rx, i);
            add(new Ends(tx.get(i % tx.size()), rx.get(i % rx.size())), groups.get(i));
        }
    }

    /**
     * Rejects a file whose name contains another link's node id and not its own. Files in the wrong order could
     * otherwise give a wrong pose that fits well.
     */
    private static void checkNames(List<EntryLocation> sources, List<String> ids, int link) {
        String own = ids.get(link % ids.size());
        for (Touchstone file :
                sources.stream().map(EntryLocation::file).distinct().toList()) {
            Predicate<String> named = id -> Pattern.compile("(?i)(?<![a-z0-9])" + Pattern.quote(id) + "(?![a-z0-9])")
                    .matcher(baseName(file))
                    .find();
            Optional<String> other = named.test(own)
                    ? Optional.empty()
                    : ids.stream().filter(named).findFirst();
            if (other.isPresent()) {
                throw new TouchstoneException(
                        file.name() + " is named after " + other.get() + ", but its place among the files makes it "
                                + own + "'s: give the files in the order of the ids");
            }
        }
    }

    private static String baseName(Touchstone file) {
        return file.name().replaceFirst("(?s).*[/\\\\]", "").toLowerCase(Locale.ROOT);
    }

    private static List<EntryLocation> entriesOfMultiportFile(Touchstone file, Ports ports) {
        int highest = Math.max(Collections.max(ports.tx), Collections.max(ports.rx));
        if (file.ports() < highest) {
            throw new TouchstoneException(file.name() + " is a " + file.ports() + "-port file, but a link needs port "
                    + highest + " of one file, or nine 2-port files");
        }
        return IntStream.range(0, 9)
                .mapToObj(entry -> new EntryLocation(file, ports.rx.get(entry / 3) - 1, ports.tx.get(entry % 3) - 1))
                .toList();
    }

    /** Locates a link's entries in nine 2-port files. Only S21 is read, because a NanoVNA writes zeros for S12. */
    private List<EntryLocation> entriesOfTwoPortFiles(List<Touchstone> files) {
        long twoPorts = files.stream().takeWhile(file -> file.ports() == 2).count();
        if (twoPorts != 9) {
            throw new TouchstoneException(
                    "a link needs nine 2-port files, but from " + files.get(0).name() + " on there are " + twoPorts);
        }
        boolean named = files.stream().anyMatch(file -> entryNamedBy(file).isPresent());
        Map<Integer, EntryLocation> byEntry = new TreeMap<>();
        for (int i = 0; i < 9; i++) {
            Touchstone file = files.get(i);
            int entry = named
                    ? entryNamedBy(file)
                            .orElseThrow(() -> new TouchstoneException(file.name()
                                    + " does not name its axes as other files do: end it like tx-x_rx-y.s2p"))
                    : 3 * (i % 3) + i / 3;
            EntryLocation other = byEntry.put(entry, new EntryLocation(file, 1, 0));
            if (other != null) {
                throw new TouchstoneException(other.file.name() + " and " + file.name()
                        + " name the same two axes: give each link's nine files together");
            }
        }
        if (!named) {
            warnings.add(
                    "the files' names give no axes, so they are taken in order: tx x to rx x, y and z, then tx y, then tx z");
        }
        return List.copyOf(byEntry.values());
    }

    /** Returns the row-major index of the entry whose axes the file's name gives, if it gives any. */
    private static OptionalInt entryNamedBy(Touchstone file) {
        String name = baseName(file);
        Matcher tx = TX_AXIS.matcher(name), rx = RX_AXIS.matcher(name), both = AXES_AT_END.matcher(name);
        // In a name like tx1_rx2_xy the digits number the nodes, so axis letters at the end take precedence.
        if (both.find()) {
            return OptionalInt.of(3 * axis(both.group(2)) + axis(both.group(1)));
        }
        return tx.find() && rx.find() ? OptionalInt.of(3 * axis(rx.group(1)) + axis(tx.group(1))) : OptionalInt.empty();
    }

    private static int axis(String letterOrDigit) {
        return "xyz123".indexOf(letterOrDigit) % 3;
    }

    private void add(Ends ends, List<EntryLocation> sources) {
        if (ends.tx().equals(ends.rx())) {
            throw new TouchstoneException("tx and rx are both " + ends.tx() + ", but a link needs two different nodes");
        }
        Block link = block(sources, source -> source.file.get(source.row, source.column));
        String name = sources.get(0).file.name();
        if (link.norm() == 0) {
            throw new TouchstoneException(
                    "the link in " + name + " is all zeros: was it measured from the transmitter's ports?");
        }
        Block step = block(
                sources,
                source -> source.file
                        .above()
                        .get(source.row, source.column)
                        .subtract(source.file.below().get(source.row, source.column)));
        if (step.norm() > COARSE_STEP * link.norm()) {
            warnings.add("the link in " + name + " changes by " + Math.round(100 * step.norm() / link.norm())
                    + " % between the points around the frequency, so interpolation may be off: sweep more finely");
        }
        links.add(link.between(ends));
    }

    private static Block block(List<EntryLocation> sources, Function<EntryLocation, Complex> value) {
        return Block.of((row, column) -> value.apply(sources.get(3 * row + column)));
    }

    public List<Link> links() {
        return List.copyOf(links);
    }

    public List<String> warnings() {
        return warnings.stream().distinct().toList();
    }
}
