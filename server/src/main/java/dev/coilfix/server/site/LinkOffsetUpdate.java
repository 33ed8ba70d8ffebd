package dev.coilfix.server.site;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Keeps a site's offsets in step with an edit of its nodes. A renamed node keeps its offsets under its new id. A
 * removed node takes them along, so that they are not subtracted from a later node with the same id.
 */
final class LinkOffsetUpdate {
    private final Site before;
    private final Site after;

    /** The new id of each node that is no longer listed, or empty if it was removed. */
    private final Map<String, Optional<String>> successors = new HashMap<>();

    LinkOffsetUpdate(Site before, Site after) {
        this.before = before;
        this.after = after;
        Map<Object, List<String>> added = idsOnlyIn(after, before);
        idsOnlyIn(before, after).forEach((traits, ids) -> {
            List<String> alike = added.getOrDefault(traits, List.of());
            boolean renamed = !traits.equals(Optional.empty()) && ids.size() == 1 && alike.size() == 1;
            ids.forEach(id -> successors.put(id, renamed ? Optional.of(alike.get(0)) : Optional.empty()));
        });
    }

    private static Map<Object, List<String>> idsOnlyIn(Site site, Site other) {
        Set<String> shared = other.nodes().map(Site.Node::id).collect(Collectors.toSet());
        return site.nodes()
                .filter(node -> !shared.contains(node.id()))
                .collect(Collectors.groupingBy(
                        LinkOffsetUpdate::traitsOf, Collectors.mapping(Site.Node::id, Collectors.toList())));
    }

    /** An anchor is recognised by its position, and an agent by its calibrated coil. Other agents are all alike. */
    private static Object traitsOf(Site.Node node) {
        return node instanceof Site.Anchor anchor
                ? anchor.pose().position()
                : Optional.ofNullable(node.coil()).filter(coil -> !coil.isIdeal());
    }

    /** Returns the updated offsets. Those that the edit itself wrote stay as they are, and take precedence. */
    List<LinkOffset> offsets() {
        Set<LinkOffset> inherited = Set.copyOf(before.calibrated().offsets());
        Map<List<String>, LinkOffset> byLink = new LinkedHashMap<>();
        for (LinkOffset offset : after.calibrated().offsets()) {
            if (inherited.contains(offset)) {
                updated(offset).ifPresent(kept -> byLink.putIfAbsent(List.of(kept.tx(), kept.rx()), kept));
            } else {
                byLink.put(List.of(offset.tx(), offset.rx()), offset);
            }
        }
        return List.copyOf(byLink.values());
    }

    private Optional<LinkOffset> updated(LinkOffset offset) {
        return newId(offset.tx())
                .flatMap(tx -> newId(offset.rx())
                        .filter(rx -> !rx.equals(tx))
                        .map(rx -> new LinkOffset(tx, rx, offset.re(), offset.im())));
    }

    private Optional<String> newId(String id) {
        return successors.getOrDefault(id, Optional.of(id));
    }
}
