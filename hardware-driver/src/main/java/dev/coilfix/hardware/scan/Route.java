package dev.coilfix.hardware.scan;

import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A signal path through the switches, as the set of contacts that must be closed. A subcoil's path has one contact, or
 * several if switches are cascaded.
 */
public record Route(Set<Contact> contacts) {
    /** The route with all contacts open. */
    public static final Route OPEN = new Route(Set.of());

    /** One contact, by its switch's index in the device's list and its own index on that switch. Both count from 0. */
    public record Contact(int board, int index) {}

    public static Route of(int board, int index) {
        return new Route(Set.of(new Contact(board, index)));
    }

    public Route and(Route other) {
        return new Route(
                Stream.concat(contacts.stream(), other.contacts.stream()).collect(Collectors.toSet()));
    }

    /** Returns this route with all of one switch's contacts open. */
    Route without(int board) {
        return new Route(
                contacts.stream().filter(contact -> contact.board != board).collect(Collectors.toSet()));
    }

    public boolean includes(Route other) {
        return contacts.containsAll(other.contacts);
    }

    /** Returns this route's contacts on one switch, as the bit mask that {@link Switch#set} takes. */
    public int on(int board) {
        return contacts.stream()
                .filter(contact -> contact.board == board)
                .mapToInt(contact -> 1 << contact.index)
                .sum();
    }
}
