package dev.coilfix.core.diagnosis;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/**
 * The most likely cause of a site's bad poses, written for an operator.
 *
 * @param nodes the nodes concerned. It is empty if the cause concerns the whole site
 * @param description what the readings show, in full sentences
 * @param nextStep what to do about it, in full sentences
 * @param alternatives other causes that the readings do not rule out
 */
public record NetworkDiagnosis(
        DiagnosedCause cause,
        List<String> nodes,
        String description,
        String nextStep,
        List<DiagnosedCause> alternatives) {
    private static final int MAX_NAMED_NODES = 5;

    public NetworkDiagnosis {
        nodes = List.copyOf(nodes);
        alternatives = List.copyOf(alternatives);
    }

    static NetworkDiagnosis of(DiagnosedCause cause, Collection<String> nodes, String description, String nextStep) {
        return new NetworkDiagnosis(cause, List.copyOf(nodes), description, nextStep, List.of());
    }

    NetworkDiagnosis orPossibly(DiagnosedCause... others) {
        return new NetworkDiagnosis(cause, nodes, description, nextStep, List.of(others));
    }

    /** Lists some ids for a sentence, such as "a0, a1 and a2". */
    static String names(Collection<String> ids) {
        List<String> words = new ArrayList<>(ids.stream().limit(MAX_NAMED_NODES).toList());
        if (ids.size() > words.size()) {
            words.add(ids.size() - words.size() + " more");
        }
        int last = words.size() - 1;
        return last < 1
                ? String.join("", words)
                : String.join(", ", words.subList(0, last)) + " and " + words.get(last);
    }
}
