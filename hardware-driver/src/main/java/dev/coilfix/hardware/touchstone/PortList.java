package dev.coilfix.hardware.touchstone;

import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.scan.Wiring.Connection;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The ports that a user gave for one side of the links, in the syntax that {@link TouchstonePorts} describes. */
final class PortList {
    private static final Pattern ITEM = Pattern.compile("(?:(?:(.+)\\.)?([xyzXYZ])[:=])?(\\d{1,3})");

    private final String description;
    private final List<Item> items;

    /** One port. Its axis is -1 if it names no subcoil, and its node is null if it is for any node. */
    private record Item(@Nullable String node, int axis, int port) {}

    PortList(String side, String text) {
        description = "the " + side + "'s ports are " + Wire.quote(text);
        items = Arrays.stream(text.split(",", -1))
                .map(word -> parse(word.strip()))
                .toList();
        if (items.stream().map(item -> item.axis < 0).distinct().count() > 1) {
            throw error("either all of them must name a subcoil, or none");
        }
    }

    private Item parse(String word) {
        Matcher item = ITEM.matcher(word);
        if (!item.matches() || Integer.parseInt(item.group(3)) == 0) {
            throw error(
                    "they must be numbers that count from 1, such as 1,2,3, or name subcoils, as in x:1,z:2 or a0.z:1,a1.z:2");
        }
        int axis = item.group(2) == null ? -1 : "xyz".indexOf(item.group(2).toLowerCase(Locale.ROOT));
        return new Item(item.group(1), axis, Integer.parseInt(item.group(3)));
    }

    /** Refuses a port of a node that is not on this side of any link. */
    void checkNodes(List<String> ids) {
        for (Item item : items) {
            if (item.node != null && !ids.contains(item.node)) {
                throw error(Wire.quote(item.node) + " is not among that side's ids");
            }
        }
    }

    /** Returns the ports of the nodes that one file has on this side. */
    List<Connection<Integer>> connections(List<String> nodes, UnaryOperator<String> axesOf) {
        if (nodes.size() > 1
                && items.size() == nodes.size()
                && items.stream().allMatch(item -> item.axis >= 0 && item.node == null)) {
            return IntStream.range(0, nodes.size())
                    .mapToObj(i -> connect(nodes.get(i), items.get(i), axesOf.apply(nodes.get(i))))
                    .toList();
        }
        if (items.get(0).axis >= 0) {
            return nodes.stream()
                    .flatMap(node -> named(node, axesOf.apply(node)).stream())
                    .toList();
        }
        List<Connection<Integer>> subcoils = consecutive(nodes, axesOf, 0);
        if (subcoils.size() != items.size()) {
            throw error(
                    (nodes.size() == 1 ? nodes.get(0) + " has " : String.join(", ", nodes) + " have ") + subcoils.size()
                            + (subcoils.size() == 1 ? " subcoil" : " subcoils")
                            + ", so give as many numbers, or name the subcoils as in "
                            + (nodes.size() == 1 ? "" : nodes.get(0) + ".") + "z:1, or correct coil.axes in the site");
        }
        return subcoils.stream()
                .map(subcoil -> new Connection<>(subcoil.node(), subcoil.axis(), items.get(subcoil.terminal()).port))
                .toList();
    }

    private List<Connection<Integer>> named(String node, String axes) {
        Map<Integer, Connection<Integer>> byAxis = new TreeMap<>();
        for (Item item : items) {
            if (item.node == null || item.node.equals(node)) {
                Connection<Integer> connection = connect(node, item, axes);
                if (byAxis.put(item.axis, connection) != null) {
                    throw error(nameOf(connection) + " can have only one port");
                }
            }
        }
        if (byAxis.isEmpty()) {
            throw error("none of them is " + node + "'s, so add one as in " + node + ".z:1, or leave that node out");
        }
        return List.copyOf(byAxis.values());
    }

    private Connection<Integer> connect(String node, Item item, String axes) {
        Connection<Integer> connection = new Connection<>(node, item.axis, item.port);
        if (axes.indexOf('x' + item.axis) < 0) {
            throw error(nameOf(connection) + " does not exist, since its coil.axes is \"" + axes + "\"");
        }
        return connection;
    }

    /** Gives consecutive ports to all subcoils of some nodes. */
    static List<Connection<Integer>> consecutive(List<String> nodes, UnaryOperator<String> axesOf, int firstPort) {
        List<Connection<Integer>> connections = new ArrayList<>();
        for (String node : nodes) {
            axesOf.apply(node)
                    .chars()
                    .forEach(axis ->
                            connections.add(new Connection<>(node, axis - 'x', firstPort + connections.size())));
        }
        return connections;
    }

    static String nameOf(Connection<Integer> subcoil) {
        return subcoil.node() + "'s " + "xyz".charAt(subcoil.axis()) + " subcoil";
    }

    private TouchstoneException error(String problem) {
        return new TouchstoneException(description + ", but " + problem);
    }
}
