package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.Network;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Collectors;

/**
 * Runs a fit, and tests whether exchanged anchor ids explain its result or its refusal. If they seem to, it fits again
 * with those anchors at each other's poses, so that the exchange is not reported as wiring faults or a mirrored room.
 */
final class AnchorExchangeSearch {
    // A fit from wrong positions can stop in a wrong minimum and still be accepted. It then passes one of these limits.
    private static final double SUSPICIOUS_MODEL_ERROR = 0.02;
    private static final double SUSPICIOUS_MOVE_M = 0.2;

    private final Network site;
    private final List<Distance> distances;
    private final BiFunction<Network, List<Distance>, Calibration> fit;

    private AnchorExchangeSearch(
            Network site, List<Distance> distances, BiFunction<Network, List<Distance>, Calibration> fit) {
        this.site = site;
        this.distances = distances;
        this.fit = fit;
    }

    static Calibration calibrate(
            Network site,
            List<Distance> distances,
            List<Observation> frames,
            BiFunction<Network, List<Distance>, Calibration> fit) {
        return new AnchorExchangeSearch(site, distances, fit).calibrate(frames);
    }

    private Calibration calibrate(List<Observation> frames) {
        CalibrationAttempt first = CalibrationAttempt.of(() -> fit.apply(site, distances));
        List<AnchorExchange> shown = first.result()
                .map(result -> AnchorLayoutComparison.findExchanges(site, result))
                .orElse(List.of());
        Optional<Calibration> second = refit(shown);
        if (second.isEmpty()
                && site.anchors().size() > 1
                && first.result().map(AnchorExchangeSearch::isSuspicious).orElse(true)) {
            List<AnchorExchange> suggested = AnchorExchangeCandidates.suggest(site, frames);
            second = suggested.equals(shown) ? second : refit(suggested);
        }
        List<AnchorExchange> confirmed = second.map(result -> AnchorLayoutComparison.findExchanges(site, result))
                .orElse(List.of());
        if (confirmed.isEmpty()) {
            return shown.isEmpty()
                    ? first.orThrow()
                    : first.orThrow().withFirstNote(describe(shown) + ". Correct the site and calibrate again");
        }
        if (first.result().isEmpty()) {
            throw new CalibrationRefusedException(
                    describe(confirmed) + ". Correct the site, and start again with the same frames");
        }
        Calibration result = second.orElseThrow();
        return result.withBaseline(first.orThrow().before(), movesFromSite(result))
                .withFirstNote(
                        describe(confirmed)
                                + ". This result puts each at the other's place, so check their labels and cables before applying it");
    }

    private static boolean isSuspicious(Calibration result) {
        return result.network().modelError() > SUSPICIOUS_MODEL_ERROR
                || result.anchors().stream().anyMatch(move -> move.shift().norm() > SUSPICIOUS_MOVE_M);
    }

    private Optional<Calibration> refit(List<AnchorExchange> exchanges) {
        if (exchanges.isEmpty()) {
            return Optional.empty();
        }
        Network exchanged = exchanged(exchanges);
        // A tape may have been held between the anchors with these ids, or between the places that the site gives them.
        List<Distance> byPlace = distances.stream()
                .map(distance -> new Distance(
                        anchorAtPlaceOf(distance.from(), exchanges),
                        anchorAtPlaceOf(distance.to(), exchanges),
                        distance.metres()))
                .toList();
        List<Distance> measured = Collections.min(
                List.of(distances, byPlace),
                Comparator.comparingDouble(each -> each.stream()
                        .mapToDouble(distance -> Math.abs(ImprovementCheck.excessM(exchanged, distance)))
                        .sum()));
        return CalibrationAttempt.of(() -> fit.apply(exchanged, measured)).result();
    }

    private Network exchanged(List<AnchorExchange> exchanges) {
        Network exchanged = site;
        for (AnchorExchange exchange : exchanges) {
            exchanged = exchange.apply(exchanged);
        }
        return exchanged;
    }

    private static String anchorAtPlaceOf(String id, List<AnchorExchange> exchanges) {
        String anchor = id;
        for (AnchorExchange exchange : exchanges) {
            anchor = exchange.apply(anchor);
        }
        return anchor;
    }

    private List<Calibration.AnchorMove> movesFromSite(Calibration result) {
        return result.anchors().stream()
                .map(move -> {
                    Pose given = requireNonNull(site.anchors().get(move.id()));
                    return new Calibration.AnchorMove(
                            move.id(),
                            move.pose(),
                            move.pose().position().minus(given.position()),
                            move.pose().orientation().angleTo(given.orientation()),
                            move.uncertaintyM(),
                            move.uncertaintyRad());
                })
                .toList();
    }

    private static String describe(List<AnchorExchange> exchanges) {
        return exchanges.stream()
                        .map(exchange -> exchange.one() + " and " + exchange.other() + " may be exchanged")
                        .collect(Collectors.joining(", and "))
                + ": the readings agree with the site if each has the other's pose, so their ids may be exchanged in the site or in the wiring";
    }
}
