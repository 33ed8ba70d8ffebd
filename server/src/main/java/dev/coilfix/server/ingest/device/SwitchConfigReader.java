package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.SwitchedPlan;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.IdFormat;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Reads the {@code switches} of a device in the config file, and parses references to their contacts. A reference is
 * one contact ({@code 3}) or several ({@code 3+12}). With several switches, each contact starts with its switch's id
 * ({@code left.3+right.A1}).
 */
final class SwitchConfigReader {
    private final List<String> ids = new ArrayList<>();
    private final List<SwitchedPlan.Board> boards = new ArrayList<>();

    SwitchConfigReader(DocumentValue list, EndpointConfigReader endpoints) {
        if (list.items().isEmpty()) {
            throw list.mustBe("a list of one switch or more");
        }
        for (DocumentValue entry : list.items()) {
            entry.allowOnly(Stream.concat(Stream.of("id", "kind"), EndpointConfigReader.KEYS.stream())
                    .toArray(String[]::new));
            String id = list.items().size() == 1
                    ? entry.optional("id").map(IdFormat::read).orElse("")
                    : IdFormat.read(entry.required("id"));
            if (ids.contains(id)) {
                throw entry.required("id").error("is \"" + id + "\" like another switch's: rename one");
            }
            SwitchKind kind = entry.required("kind").choice(List.of(SwitchKind.values()));
            ids.add(id);
            boards.add(new SwitchedPlan.Board(kind, endpoints.read(entry, kind.usualBaud, kind.tcpPort())));
        }
    }

    List<SwitchedPlan.Board> boards() {
        return List.copyOf(boards);
    }

    Route route(DocumentValue value) {
        Route route = Arrays.stream(value.text().split("\\+", -1))
                .map(name -> contact(name.strip(), value))
                .reduce(Route.OPEN, Route::and);
        if (!canClose(route)) {
            throw value.error("is " + value + ", but a selector can close only one of its contacts at a time");
        }
        return route;
    }

    private Route contact(String name, DocumentValue value) {
        int dot = name.lastIndexOf('.');
        int board = dot >= 0 ? ids.indexOf(name.substring(0, dot)) : ids.size() == 1 ? 0 : -1;
        if (board < 0) {
            throw value.mustBe(
                    ids.size() == 1
                            ? "a contact, or several joined by +"
                            : "contacts that each start with a switch's id and a dot, out of " + ids);
        }
        SwitchKind kind = boards.get(board).kind();
        int index = IntStream.range(0, kind.mostContacts)
                .filter(contact -> kind.nameOf(contact).equalsIgnoreCase(name.substring(dot + 1)))
                .findFirst()
                .orElseThrow(() -> value.error("is " + value + ", but the contacts of a " + kind + " switch are "
                        + kind.nameOf(0) + " to " + kind.nameOf(kind.mostContacts - 1)));
        return Route.of(board, index);
    }

    boolean canClose(Route route) {
        return IntStream.range(0, boards.size())
                .allMatch(board -> boards.get(board).kind().canCloseTogether(route.on(board)));
    }
}
