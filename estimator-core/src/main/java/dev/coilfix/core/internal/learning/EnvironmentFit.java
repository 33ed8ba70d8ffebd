package dev.coilfix.core.internal.learning;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.PoseError;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Fits planes and modes to one linearisation of the calibration after another, and keeps them from each to the next.
 * The held-out links decide which planes are kept and how strong the ridge is, which is a penalty on the modes' squared
 * coefficients.
 */
public final class EnvironmentFit {
    private static final int MAX_PLANES = 6;

    /** A weaker plane is an object that covers only part of that side, which the modes describe better. */
    private static final double MIN_FACTOR = 0.3;

    /** A proposed plane is fitted only if it explains this fraction of the cost. */
    private static final double MIN_PROPOSAL_BENEFIT = 0.02;

    /** A richer model must lower the held-out cost by this fraction, and by this chi-square. */
    private static final double MIN_RELATIVE_GAIN = 0.005;

    private static final double MIN_CHI_SQUARE_GAIN = 15;

    private static final double RIDGE_STEP = 4;
    private static final int MAX_RIDGE_STEPS = 12;

    private final Runnable onProgress;
    private final List<ConductingPlane> given;
    private List<ConductingPlane> planes;
    private List<BasisMode> modes = List.of();
    private double ridge;

    /** Whether the planes have been tested against modes. That takes a whole fit for each, so it is done only once. */
    private boolean planesAreProven;

    private @Nullable ModeFit latestModeFit;
    private @Nullable HarmonicBasis basis;
    private @Nullable SourceSelection selection;

    /**
     * Starts from the planes that the site already has. They are refitted, and dropped if the links contradict them.
     */
    public EnvironmentFit(List<ConductingPlane> given, Runnable onProgress) {
        this.given = given;
        planes = given;
        this.onProgress = onProgress;
    }

    /** Planes and modes, with the cost of the held-out links. */
    private record Candidate(
            PlaneFit planes, List<BasisMode> modes, double ridge, double heldOutCost, int heldOutEntries) {
        boolean beats(Candidate simpler) {
            // The weights allow for the distortion until it has been learned, which makes early costs too small.
            double costPerEntry = Math.min(1, heldOutCost / heldOutEntries);
            return simpler.heldOutCost - heldOutCost
                    > Math.max(MIN_CHI_SQUARE_GAIN * costPerEntry, MIN_RELATIVE_GAIN * simpler.heldOutCost);
        }
    }

    public boolean hasModes() {
        return !modes.isEmpty();
    }

    /** Chooses the model for one linearisation, and returns its held-out cost. */
    public double select(DistortionProblem problem) {
        if (basis != null && !modes.isEmpty()) {
            HarmonicBasis old = basis, focused = old.focusedOn(modes);
            modes = modes.stream().map(mode -> focused.convert(mode, old)).toList();
            basis = focused;
        }
        Linearisation step = new Linearisation(problem);
        Candidate best = step.withPlanes(step.clearOfCoils(planes), modes, ridge);
        if (modes.isEmpty() && !given.isEmpty()) {
            // A misplaced plane would keep the search from finding the real one on its side.
            best = step.dropPlanes(best);
        }
        best = step.addPlanes(best);
        best = step.lowerRidge(best);
        best = step.restoreGivenPlanes(step.dropPlanes(best));
        planesAreProven = !modes.isEmpty();
        adopt(best);
        return best.heldOutCost;
    }

    /**
     * Fits the chosen model again at its ridge, and drops any plane that no real conductor could be. This needs no
     * held-out links.
     */
    public void refit(DistortionProblem problem) {
        Linearisation step = new Linearisation(problem);
        Candidate all = step.withPlanes(step.clearOfCoils(planes), modes, ridge);
        List<ConductingPlane> plausible =
                all.planes.planes.stream().filter(EnvironmentFit::isPlausible).toList();
        adopt(plausible.equals(all.planes.planes) ? all : step.withPlanes(plausible, all.modes, ridge));
    }

    private static boolean isPlausible(ConductingPlane plane) {
        return Math.abs(plane.factor()) > MIN_FACTOR && Math.abs(plane.factor()) < PlaneFit.MAX_FACTOR;
    }

    private void adopt(Candidate candidate) {
        planes = candidate.planes.planes;
        modes = candidate.modes;
        ridge = modes.isEmpty() ? 0 : candidate.ridge;
    }

    /**
     * Returns the model, without its imaginary parts.
     *
     * @param surveyed the volume of the agents' positions
     * @param noise the standard deviation of an entry between coils of unit strength
     */
    public Environment toEnvironment(Box surveyed, List<Vector3> anchors, double noise) {
        if (basis == null || modes.isEmpty()) {
            return planes.isEmpty()
                    ? Environment.NONE
                    : new Environment(planes, List.of(), List.of(), null, surveyed, PoseError.NONE);
        }
        Box valid = basis.shell.clamp(surveyed);
        selection = selection != null ? selection : new SourceSelection(basis.shell, valid, anchors);
        SourceSelection.SparseModes sparse = selection.select(basis, modes, noise);
        return new Environment(
                planes,
                sparse.sources(),
                sparse.modes(),
                requireNonNull(latestModeFit).errors(basis, modes, ridge, valid),
                valid,
                PoseError.NONE);
    }

    /** The fits and comparisons on one linearised problem. */
    private final class Linearisation {
        private final DistortionProblem problem;
        private final BasisOnLinks training, heldOut;
        private final ModeFit modeFit;

        Linearisation(DistortionProblem problem) {
            this.problem = problem;
            basis = basis != null ? basis : new HarmonicBasis(new SourceShell(problem.trainingLinks()));
            training = new BasisOnLinks(basis, problem.trainingLinks());
            heldOut = new BasisOnLinks(basis, problem.heldOutLinks());
            modeFit = new ModeFit(training);
            latestModeFit = modeFit;
        }

        List<ConductingPlane> clearOfCoils(List<ConductingPlane> candidates) {
            List<Vector3> positions = problem.trainingLinks().positions();
            return candidates.stream()
                    .filter(plane -> PlaneFit.isClearOf(plane, positions))
                    .toList();
        }

        Candidate withPlanes(List<ConductingPlane> start, List<BasisMode> startModes, double atRidge) {
            PlaneFit fit = new PlaneFit(problem, start);
            return fitted(startModes.isEmpty() ? fit.refined(training.predict(startModes)) : fit, startModes, atRidge);
        }

        /** Fits the modes, unless the ridge is zero, which stands for no modes. The planes follow them. */
        private Candidate fitted(PlaneFit start, List<BasisMode> startModes, double atRidge) {
            List<BasisMode> found = atRidge == 0
                    ? List.of()
                    : modeFit.fit(
                            entries -> {
                                onProgress.run();
                                return start.misfit(entries);
                            },
                            startModes,
                            atRidge);
            double[] ofModes = training.predict(found);
            PlaneFit fit = start.refined(ofModes);
            double cost = problem.heldOutCost(
                    Vectors.plus(fit.entries, 1, ofModes),
                    Vectors.plus(heldOut.links.predict(fit.planes), 1, heldOut.predict(found)));
            onProgress.run();
            return new Candidate(fit, found, atRidge, cost, heldOut.links.entryCount());
        }

        /**
         * Searches for planes, but only while there are no modes, since modes that have absorbed a plane would hide it.
         */
        Candidate addPlanes(Candidate start) {
            Candidate best = start;
            while (best.modes.isEmpty() && best.planes.planes.size() < MAX_PLANES) {
                DistortionProblem.Misfit misfit = best.planes.misfit(new double[training.links.entryCount()]);
                PlaneSearch.Proposal proposal = PlaneSearch.best(problem, best.planes.planes, misfit.residuals())
                        .orElse(null);
                if (proposal == null || !(proposal.benefit() > MIN_PROPOSAL_BENEFIT * misfit.cost())) {
                    break;
                }
                Candidate more = withPlanes(
                        Stream.concat(best.planes.planes.stream(), Stream.of(proposal.plane()))
                                .toList(),
                        List.of(),
                        0);
                // A weak plane that is kept for now would press against the coils, where it cannot follow the modes.
                if (!more.beats(best)
                        || Math.abs(more.planes
                                        .planes
                                        .get(best.planes.planes.size())
                                        .factor())
                                < MIN_FACTOR) {
                    break;
                }
                best = more;
            }
            return best;
        }

        /** Lowers the ridge step by step, which adds and strengthens modes, for as long as the held-out links gain. */
        Candidate lowerRidge(Candidate start) {
            double from = start.modes.isEmpty()
                    ? modeFit.largestUsefulRidge(
                            start.planes.misfit(training.predict(start.modes)).residuals())
                    : start.ridge;
            Candidate best = start, last = start;
            for (int steps = 1; steps <= MAX_RIDGE_STEPS && from > 0; steps++) {
                Candidate next = fitted(last.planes, last.modes, from / Math.pow(RIDGE_STEP, steps));
                best = next.beats(best) ? next : best;
                if (!next.beats(last) && (steps > 1 || !start.modes.isEmpty() || next.heldOutCost > last.heldOutCost)) {
                    break;
                }
                last = next;
            }
            return best;
        }

        /**
         * An operator's plane that is too far away to show in the links is no reason to remove it, so it is put back.
         */
        Candidate restoreGivenPlanes(Candidate start) {
            Candidate best = start;
            double[] ofModes = training.predict(start.modes);
            for (ConductingPlane plane : clearOfCoils(given)) {
                if (PlaneFit.isSideFree(plane.normal(), best.planes.planes)) {
                    PlaneFit more = new PlaneFit(
                            problem,
                            Stream.concat(best.planes.planes.stream(), Stream.of(plane))
                                    .toList());
                    double rise = problem.misfit(Vectors.plus(more.entries, 1, ofModes))
                                    .cost()
                            - problem.misfit(Vectors.plus(best.planes.entries, 1, ofModes))
                                    .cost();
                    best = rise < MIN_CHI_SQUARE_GAIN
                            ? new Candidate(more, best.modes, best.ridge, best.heldOutCost, best.heldOutEntries)
                            : best;
                }
            }
            return best;
        }

        /** Drops each plane that no real conductor could be, or without which the held-out links fit as well. */
        Candidate dropPlanes(Candidate start) {
            Candidate best = start;
            for (int i = best.planes.planes.size() - 1; i >= 0; i--) {
                List<ConductingPlane> others = new ArrayList<>(best.planes.planes);
                boolean plausible = isPlausible(others.remove(i));
                if (!plausible || !planesAreProven) {
                    Candidate fewer = withPlanes(others, best.modes, best.ridge);
                    best = plausible && best.beats(fewer) ? best : fewer;
                }
            }
            return best;
        }
    }
}
