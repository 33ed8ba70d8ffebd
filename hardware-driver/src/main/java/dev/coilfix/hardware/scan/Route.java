package dev.coilfix.hardware.scan;

import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Contacts that are closed together: one, or several where switches are stacked. */
public record Route(Set<Contact> contacts) {
    public static final Route OPEN = new Route(Set.of());

    /** A switch by its place in the device's list, and one of its contacts. Both count from 0. */
    public record Contact(int board, int index) {}

    public static Route of(int board, int index) {
        return new Route(Set.of(new Contact(board, index)));
    }

    public Route and(Route other) {
        return new Route(
                Stream.concat(contacts.stream(), other.contacts.stream()).collect(Collectors.toSet()));
    }

    public boolean includes(Route other) {
        return contacts.containsAll(other.contacts);
    }

    /** Returns one switch's share, as {@link Switch} takes it. */
    public int on(int board) {
        return contacts.stream()
                .filter(contact -> contact.board == board)
                .mapToInt(contact -> 1 << contact.index)
                .sum();
    }
}
