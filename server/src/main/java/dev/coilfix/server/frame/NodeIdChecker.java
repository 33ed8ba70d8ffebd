package dev.coilfix.server.frame;

import dev.coilfix.server.format.ChannelMatrixJson.End;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.site.Site;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/** Checks the ids of nodes in one body or file against a site, and against each other. */
final class NodeIdChecker {
    /** The maximum number of ids that are remembered. A long file could otherwise add new ids without limit. */
    private static final int MAX_KNOWN_IDS = 20_000;

    private final Site site;
    private final Function<String, End> endOf;
    private final Map<String, String> knownByFoldedId = new HashMap<>();

    /** The ids that have passed the check. Each stands in many links. */
    private final Map<String, End> accepted = new HashMap<>();

    NodeIdChecker(Site site, Collection<String> measuredAgents) {
        this.site = site;
        if (site.unknownAgents() == Site.UnknownAgents.ACCEPT) {
            measuredAgents.forEach(id -> knownByFoldedId.put(IdFormat.caseFolded(id), id));
        }
        site.nodes().forEach(node -> knownByFoldedId.put(IdFormat.caseFolded(node.id()), node.id()));
        endOf = site.linkEnds();
    }

    /** Returns the subcoils that a node has, without checking its id. */
    End endOf(String id) {
        return endOf.apply(id);
    }

    void removeAnchorsFrom(Set<String> ids) {
        site.anchors().forEach(anchor -> ids.remove(anchor.id()));
    }

    /** Checks the id of a link's transmitter or receiver. */
    End check(DocumentValue value) {
        End end = accepted.get(value.text());
        return end != null ? end : checkFirstUse(value);
    }

    private End checkFirstUse(DocumentValue value) {
        String id = knownByFoldedId.get(IdFormat.caseFolded(value.text()));
        if (id == null || !id.equals(value.text())) {
            id = IdFormat.read(value);
            register(id).ifPresent(problem -> {
                throw value.error("is " + value + ", " + problem);
            });
        }
        End end = endOf(id);
        if (accepted.size() < MAX_KNOWN_IDS) {
            accepted.put(id, end);
        }
        return end;
    }

    void check(String parameter, String id) {
        register(IdFormat.check(parameter, id)).ifPresent(problem -> {
            throw new InputException(parameter + " is \"" + id + "\", " + problem);
        });
    }

    /** Returns the reason why an id is refused, if it is. Otherwise it remembers the id for later checks. */
    private Optional<String> register(String id) {
        String known = knownByFoldedId.get(IdFormat.caseFolded(id));
        if (known != null && !known.equals(id)) {
            return Optional.of("which differs from \"" + known
                    + "\" only in letter case: use that id, or list this spelling in the site instead");
        }
        if (known == null && site.unknownAgents() == Site.UnknownAgents.REFUSE) {
            return Optional.of("which the site does not list: add the node, or set unknownAgents to accept");
        }
        if (knownByFoldedId.size() < MAX_KNOWN_IDS) {
            knownByFoldedId.put(IdFormat.caseFolded(id), id);
        }
        return Optional.empty();
    }
}
