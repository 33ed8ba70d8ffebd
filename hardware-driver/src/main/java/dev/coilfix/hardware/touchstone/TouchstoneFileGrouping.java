package dev.coilfix.hardware.touchstone;

import dev.coilfix.hardware.scan.Ends;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/**
 * Decides which files belong to which link. Complete sets of files are taken in the order of the links. If some files
 * are missing, their order no longer shows where a link ends, so their names must.
 */
final class TouchstoneFileGrouping {
    private final List<Ends> links;
    private final ToIntFunction<Ends> entryCount;
    private final List<String> transmitters;
    private final List<String> receivers;

    /** @param entryCount gives the number of 2-port files in a link's complete set */
    TouchstoneFileGrouping(List<Ends> links, ToIntFunction<Ends> entryCount) {
        this.links = links;
        this.entryCount = entryCount;
        transmitters = links.stream().map(Ends::tx).distinct().toList();
        receivers = links.stream().map(Ends::rx).distinct().toList();
    }

    /** Returns the files of each link: either one file of any size, or only 2-port files. */
    List<List<Touchstone>> group(List<Touchstone> files) {
        List<List<Touchstone>> groups = completeSets(files);
        if (groups.size() == links.size()) {
            for (int i = 0; i < groups.size(); i++) {
                for (Touchstone file : groups.get(i)) {
                    checkName(file, links.get(i).tx(), transmitters);
                    checkName(file, links.get(i).rx(), receivers);
                }
            }
            return groups;
        }
        List<List<Ends>> candidates = files.stream().map(this::linksNamedBy).toList();
        Optional<Touchstone> unplaced = IntStream.range(0, files.size())
                .filter(i -> candidates.get(i).size() != 1)
                .mapToObj(files::get)
                .findFirst();
        if (!groups.isEmpty() && (unplaced.isPresent() || groups.size() > links.size())) {
            throw new TouchstoneException("the files hold " + count(groups.size()) + ", but the ids name "
                    + count(links.size()) + ": give one id for each link, or on one side one for all"
                    + (groups.size() > links.size()
                            ? ""
                            : ". If files are missing, put the link's id in each file's name"));
        }
        if (unplaced.isPresent()) {
            throw new TouchstoneException("the files are not complete sets for the " + count(links.size())
                    + ", and the name of "
                    + unplaced.get().name() + " does not say which link it belongs to: put the link's id in it, as in "
                    + (receivers.size() > 1 ? receivers : transmitters).get(0) + "_xy.s2p");
        }
        return links.stream()
                .map(link -> checked(
                        link,
                        IntStream.range(0, files.size())
                                .filter(i -> candidates.get(i).contains(link))
                                .mapToObj(files::get)
                                .toList()))
                .toList();
    }

    /** Splits the files into complete sets, or returns no set if that leaves one incomplete. */
    private List<List<Touchstone>> completeSets(List<Touchstone> files) {
        List<List<Touchstone>> groups = new ArrayList<>();
        for (int next = 0; next < files.size(); ) {
            Ends link = links.get(Math.min(groups.size(), links.size() - 1));
            int size = files.get(next).ports() == 2 ? entryCount.applyAsInt(link) : 1;
            List<Touchstone> group = files.subList(next, Math.min(next + size, files.size()));
            if (group.size() < size || !isOneLink(group)) {
                return List.of();
            }
            groups.add(group);
            next += size;
        }
        return groups;
    }

    private static boolean isOneLink(List<Touchstone> group) {
        return group.size() == 1 || group.stream().allMatch(file -> file.ports() == 2);
    }

    /**
     * Rejects a file whose name contains another link's node id and not its own. Files in the wrong order could
     * otherwise give a wrong pose that fits well.
     */
    private static void checkName(Touchstone file, String own, List<String> ids) {
        Optional<String> other = TouchstoneFileName.mentions(file, own)
                ? Optional.empty()
                : ids.stream()
                        .filter(id -> TouchstoneFileName.mentions(file, id))
                        .findFirst();
        if (other.isPresent()) {
            throw new TouchstoneException(file.name() + " is named after " + other.get()
                    + ", but its place among the files makes it " + own + "'s: give the files in the order of the ids");
        }
    }

    /** Returns the links that a file could belong to. Its name need not mention a node that all links share. */
    private List<Ends> linksNamedBy(Touchstone file) {
        return links.stream()
                .filter(link -> transmitters.size() == 1 || TouchstoneFileName.mentions(file, link.tx()))
                .filter(link -> receivers.size() == 1 || TouchstoneFileName.mentions(file, link.rx()))
                .toList();
    }

    private static List<Touchstone> checked(Ends link, List<Touchstone> group) {
        String name = "the link from " + link.tx() + " to " + link.rx();
        if (group.isEmpty()) {
            throw new TouchstoneException(
                    "no file is named after " + name + ": add one, or leave that link out of the ids");
        }
        if (!isOneLink(group)) {
            throw new TouchstoneException(
                    name + " has " + group.size() + " files, but can have several only if all are 2-port files");
        }
        // The files of a node that is not among the ids would otherwise fill this link's gaps.
        for (String id : List.of(link.tx(), link.rx())) {
            Optional<Touchstone> stranger = group.stream()
                    .filter(file -> !TouchstoneFileName.mentions(file, id))
                    .findFirst();
            if (stranger.isPresent() && group.stream().anyMatch(file -> TouchstoneFileName.mentions(file, id))) {
                throw new TouchstoneException(stranger.get().name() + " is not named after " + id
                        + " as the other files of " + name + " are: rename it, or give the id of its own link");
            }
        }
        return group;
    }

    private static String count(int links) {
        return links + (links == 1 ? " link" : " links");
    }
}
