package dev.coilfix.core.estimation;

import static dev.coilfix.core.estimation.BuildingScenes.FLOOR;
import static dev.coilfix.core.estimation.BuildingScenes.OFFICE;
import static dev.coilfix.core.estimation.BuildingScenes.WALL;
import static dev.coilfix.core.estimation.BuildingScenes.distorted;
import static dev.coilfix.core.estimation.BuildingScenes.floorAt;
import static dev.coilfix.core.estimation.BuildingScenes.room;
import static dev.coilfix.core.estimation.BuildingScenes.roomWithoutBounds;
import static dev.coilfix.core.estimation.EstimationScenes.COIL;
import static dev.coilfix.core.estimation.EstimationScenes.CUBE;
import static dev.coilfix.core.estimation.EstimationScenes.DIPOLE_ROOM;
import static dev.coilfix.core.estimation.EstimationScenes.THREE_AGENTS;
import static dev.coilfix.core.estimation.EstimationScenes.error;
import static dev.coilfix.core.estimation.EstimationScenes.only;
import static dev.coilfix.core.estimation.EstimationScenes.replacing;
import static dev.coilfix.core.estimation.EstimationScenes.rotatedAt;
import static dev.coilfix.core.estimation.EstimationScenes.withRoomAnchors;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.CurrentMode;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.ModeErrorGrid;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.core.simulation.WireMesh;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Checks the estimators in buildings whose environments are made by hand. */
class BuildingEstimationTest {
    /** An error that lies along one axis exceeds this by chance once in 16,000 poses. */
    private static final double MAX_ERROR_BARS = 4;

    private static final Network IN_OFFICE = room(OFFICE).build();

    /** Near these conductors, a link's distortion is as strong as the link. */
    private static final List<Environment> HARSH = List.of(
            Environment.ofPlanes(List.of(floorAt(-0.05, 1))),
            Environment.ofPlanes(List.of(floorAt(-0.1, -0.9))),
            BuildingScenes.withModes(List.of(FLOOR, WALL), 10));

    private record Frame(Map<String, Pose> truth, List<Link> links) {
        Frame with(List<Link> others) {
            return new Frame(truth, others);
        }
    }

    /** The statuses of an estimator's poses, and the errors of those that are OK. */
    private static final class Score {
        private final RmsErrorRatio overErrorBar = new RmsErrorRatio();
        private int poses, ok, rejectedLinks;
        private double worstErrorBars, squaredErrors;

        Score(Estimator estimator, List<Frame> frames) {
            for (Frame frame : frames) {
                for (AgentEstimate agent : estimator.locate(frame.links).agents()) {
                    poses += agent.isLocated() ? 1 : 0;
                    rejectedLinks += agent.rejectedLinks().size();
                    if (agent.status() == Status.OK) {
                        double error = error(agent, frame.truth),
                                errorBars = error / agent.positionErrorM().orElseThrow();
                        ok++;
                        overErrorBar.add(errorBars, 1);
                        worstErrorBars = Math.max(worstErrorBars, errorBars);
                        squaredErrors += error * error;
                    }
                }
            }
        }

        double rmsErrorM() {
            return Math.sqrt(squaredErrors / ok);
        }

        Score assertHonest(double minShareOk) {
            assertThat((double) ok / poses).as("share that is OK").isGreaterThanOrEqualTo(minShareOk);
            assertThat(worstErrorBars).as("worst error, in error bars").isLessThan(MAX_ERROR_BARS);
            assertThat(overErrorBar.value()).as("RMS error, in error bars").isBetween(0.6, 1.2);
            return this;
        }
    }

    private static Frame frameAt(Network network, Simulator simulator, Map<String, Pose> truth) {
        return new Frame(truth, distorted(network, simulator.measure(truth), truth));
    }

    private static List<Frame> frames(Network network, int count, int agents) {
        Simulator simulator = new Simulator(network, 1);
        return Stream.generate(() -> frameAt(network, simulator, simulator.randomPoses(agents)))
                .limit(count)
                .toList();
    }

    private static List<Frame> keeping(List<Frame> frames, String... pairs) {
        return frames.stream()
                .map(frame -> frame.with(only(frame.links, pairs)))
                .toList();
    }

    @Test
    void aDeclaredPlaneBringsAWireMeshFloorNearTheBound() {
        Simulator simulator = new Simulator(DIPOLE_ROOM, 1)
                .withConductors(List.of(WireMesh.panel(
                        new Vector3(-1.05, -1.05, -0.3), Vector3.X.times(3.6), Vector3.Y.times(3.6), 0.2, 0.012)));
        // A grid acts as a plane slightly beyond its bars. These values were chosen on frames of another seed.
        Network declared = room(Environment.ofPlanes(
                        List.of(new ConductingPlane(new Vector3(0, 0, -0.315), Vector3.Z, 0.81, 0.03))))
                .build();
        RmsErrorRatio withPlane = new RmsErrorRatio(), inFreeSpace = new RmsErrorRatio();
        long ok = 0;
        for (int i = 0; i < 25; i++) {
            Map<String, Pose> truth = simulator.randomPoses(4);
            List<Link> links = simulator.measure(truth);
            FisherInformation bound = new FisherInformation(DIPOLE_ROOM, truth, links);
            Solution solution = new TurboLs(declared).locate(links);
            assertThat(solution.warnings()).isEmpty();
            ok += solution.agents().stream()
                    .filter(agent -> agent.status() == Status.OK)
                    .count();
            withPlane.add(solution, truth, bound);
            inFreeSpace.add(new TurboLs(DIPOLE_ROOM).withoutOutlierChecks().locate(links), truth, bound);
        }
        assertThat(ok).as("poses that are OK, of 100").isGreaterThanOrEqualTo(98);
        assertThat(withPlane.value()).isLessThan(1.4);
        assertThat(inFreeSpace.value()).isGreaterThan(5);
    }

    @Test
    void turboLsUsesTheLinksBetweenAgentsAndIsAsAccurateAsInFreeSpace() {
        List<Frame> frames = frames(IN_OFFICE, 40, 5);
        Score cooperating = new Score(new TurboLs(IN_OFFICE), frames).assertHonest(1);
        Score alone = new Score(new TurboLs(IN_OFFICE).withoutCooperation(), frames).assertHonest(1);
        Score inFreeSpace = new Score(new TurboLs(DIPOLE_ROOM), frames(DIPOLE_ROOM, 40, 5));

        assertThat(cooperating.rejectedLinks).isZero();
        assertThat(cooperating.rmsErrorM())
                .isLessThan(0.8 * alone.rmsErrorM())
                .isLessThan(1.1 * inFreeSpace.rmsErrorM());
    }

    @Test
    void bothStagesAllowForOffCentreSubcoilsWithPhases() {
        Network network = withRoomAnchors(Network.builder(500e3, 1e-5, EstimationScenes.imperfectCoil())
                        .model(CoilModel.DIPOLE))
                .bounds(CUBE)
                .environment(OFFICE)
                .build();
        List<Frame> frames = frames(network, 25, 3);
        new Score(new TurboLs(network), frames).assertHonest(1);
        new Score(new PairMl(network), frames).assertHonest(0.9);
    }

    @Test
    void pairMlIsNearlyAsAccurateAsInFreeSpace() {
        List<Frame> frames = frames(IN_OFFICE, 300, 1);
        Score score = new Score(new PairMl(IN_OFFICE), frames).assertHonest(0.95);
        assertThat(score.rmsErrorM())
                .isLessThan(1.25 * new Score(new PairMl(DIPOLE_ROOM), frames(DIPOLE_ROOM, 300, 1)).rmsErrorM());
        new Score(new PairMl(IN_OFFICE), keeping(frames, "g0-a0", "g0-a1")).assertHonest(0.7);
    }

    @Test
    void strongDistortionLeavesNoPoseOkAndFarOffWithOrWithoutBounds() {
        for (Environment environment : HARSH) {
            Network bounded = room(environment).build();
            List<Frame> frames = frames(bounded, 150, 1);
            for (Network network :
                    List.of(bounded, roomWithoutBounds(environment).build())) {
                new Score(new PairMl(network), frames).assertHonest(0.75);
                new Score(new TurboLs(network), frames).assertHonest(0.97);
            }
            new Score(new PairMl(bounded), keeping(frames, "g0-a0", "g0-a1")).assertHonest(0.5);
        }
    }

    @Test
    void aChainOfAgentsAlongAFloorKeepsItsLinks() {
        Network corridor = Layouts.corridor(CoilModel.DIPOLE);
        Network.Builder builder = EstimationScenes.dipoles()
                .bounds(corridor.bounds().orElseThrow())
                .environment(Environment.ofPlanes(List.of(FLOOR)));
        corridor.anchors().forEach(builder::anchor);
        Network network = builder.build();
        Simulator simulator = new Simulator(network, 1).withRange(Layouts.RANGE_M);
        List<Frame> frames = Stream.generate(() -> frameAt(network, simulator, simulator.randomPoses(20)))
                .limit(15)
                .toList();

        Score score = new Score(new TurboLs(network), frames).assertHonest(0.95);

        assertThat(score.rejectedLinks).isLessThan(frames.size());
    }

    @Test
    void oneLinkIsAmbiguousUntilAPreviousPoseDecides() {
        Network network = roomWithoutBounds(OFFICE).build();
        Frame frame = frameAt(network, new Simulator(network, 1), Map.of("g0", rotatedAt(0.6, 0.4, 0.2)));
        List<Link> oneLink = only(frame.links, "g0-a0");
        for (Estimator estimator : List.of(new PairMl(network), new TurboLs(network))) {
            assertThat(estimator.locate(oneLink).agent("g0").status()).isEqualTo(Status.AMBIGUOUS);

            AgentEstimate followed =
                    estimator.locate(oneLink, estimator.locate(frame.links)).agent("g0");
            assertThat(followed.status()).isEqualTo(Status.OK);
            assertThat(error(followed, frame.truth))
                    .isLessThan(3 * followed.positionErrorM().orElseThrow());
        }
    }

    @Test
    void aBadLinkIsStillFound() {
        Rotation slightTurn = Rotation.fromEulerDegrees(15, 0, 0);
        Frame clean = frameAt(IN_OFFICE, new Simulator(IN_OFFICE, 1), THREE_AGENTS);
        for (String pair : List.of("g0-a0", "g1-a1", "g2-a3", "g0-g1", "g1-g2")) {
            List<Link> bad = only(clean.links, pair);
            // Both faults leave a matrix that could be a coupling, so only the other links can reveal them.
            for (List<Link> links : List.of(
                    replacing(clean.links, bad::contains, link -> link.im().times(1.2)),
                    replacing(
                            clean.links,
                            bad::contains,
                            link -> pair.startsWith(link.tx())
                                    ? slightTurn.matrix().times(link.im())
                                    : link.im().times(slightTurn.matrix().transposed())))) {
                Solution solution = new TurboLs(IN_OFFICE).locate(links);
                assertThat(solution.agents().stream()
                                .flatMap(agent -> agent.rejectedLinks().stream())
                                .distinct())
                        .containsExactlyInAnyOrderElementsOf(only(links, pair));
                for (AgentEstimate agent : solution.agents()) {
                    assertThat(agent.status()).isEqualTo(Status.OK);
                    assertThat(error(agent, clean.truth))
                            .isLessThan(3 * agent.positionErrorM().orElseThrow());
                }
            }
        }
    }

    @Test
    void theAnchorCheckBlamesABumpedAnchorAndNotTheBuilding() {
        Network.Builder bumped = EstimationScenes.dipoles().bounds(CUBE).environment(OFFICE);
        IN_OFFICE.anchors().forEach((id, pose) -> bumped.anchor(id, id.equals("a0") ? Pose.at(0.77, 0, 0.375) : pose));
        List<Link> links = frameAt(IN_OFFICE, new Simulator(IN_OFFICE, 1), THREE_AGENTS).links;

        assertThat(new AnchorCheck(IN_OFFICE).check(links).values()).hasSize(4).noneMatch(AnchorCheck.Finding::high);
        assertThat(new AnchorCheck(bumped.build()).check(links))
                .hasSize(4)
                .allSatisfy((id, finding) -> assertThat(finding.singledOut()).isEqualTo(id.equals("a0")));
    }

    @Test
    void theQuadraturePartIsNotMistakenForAPhaseErrorButARealOneIsReported() {
        Network.Builder quiet =
                withRoomAnchors(Network.builder(500e3, 1e-8, COIL).model(CoilModel.DIPOLE));
        ConductingPlane lossy = new ConductingPlane(FLOOR.point(), FLOOR.normal(), 0.6, 0.3);
        Network unaware = quiet.build(),
                aware =
                        quiet.environment(BuildingScenes.withModes(List.of(lossy), 1))
                                .build();
        Frame frame = frameAt(aware, new Simulator(aware, 1), THREE_AGENTS);
        List<Link> turned = frame.links.stream()
                .map(link -> Link.of(
                        link.tx(),
                        link.rx(),
                        link.re().times(Math.cos(0.2)).minus(link.im().times(Math.sin(0.2))),
                        link.im().times(Math.cos(0.2)).plus(link.re().times(Math.sin(0.2)))))
                .toList();

        assertThat(new TurboLs(unaware).locate(frame.links).warnings()).isNotEmpty();
        assertThat(new TurboLs(aware).locate(frame.links).warnings()).isEmpty();
        assertThat(new TurboLs(aware).locate(turned).warnings())
                .singleElement()
                .asString()
                .contains("phase");
    }

    @Test
    void anAgentBehindAPlaneIsNeverOk() {
        // A weak plane changes the readings so little that they fit well on its far side too.
        for (double factor : new double[] {0.002, 0.8}) {
            Network network = roomWithoutBounds(Environment.ofPlanes(List.of(floorAt(-0.05, factor))))
                    .build();
            Simulator simulator = new Simulator(network, 1);
            Random random = new Random(1);
            Box below = new Box(new Vector3(0.4, 0.1, -0.4), new Vector3(1.1, 0.5, -0.2));
            for (int i = 0; i < 10; i++) {
                // A thin conductor lets through the share of the field that it does not reflect.
                List<Link> links = replacing(
                        simulator.measure(Map.of("g0", below.randomPose(random))),
                        link -> true,
                        link -> link.im().times(1 - factor));
                for (Estimator estimator : List.of(new PairMl(network), new TurboLs(network))) {
                    assertThat(estimator.locate(links).agent("g0").status()).isNotEqualTo(Status.OK);
                }
            }
        }
    }

    @Test
    void outsideTheSurveyedVolumeTheErrorBarsCoverAModelThatNoLongerHolds() {
        // The true modes are a fifth stronger than the model's, which matters little except near their sources.
        Network truth = roomWithoutBounds(BuildingScenes.withModes(OFFICE.planes(), 1.2))
                .build();
        Network network = roomWithoutBounds(OFFICE).build();
        Simulator simulator = new Simulator(truth, 1);
        Random random = new Random(1);
        Box outside = new Box(new Vector3(-1, 0, 0), new Vector3(-0.2, 1.5, 1.5));
        List<Frame> frames = Stream.generate(() -> frameAt(truth, simulator, Map.of("g0", outside.randomPose(random))))
                .limit(60)
                .toList();
        for (Estimator estimator : List.of(new PairMl(network), new TurboLs(network))) {
            Score score = new Score(estimator, frames);
            assertThat(score.poses).isEqualTo(frames.size());
            assertThat(score.ok).isGreaterThan(frames.size() / 3);
            assertThat(score.worstErrorBars).isLessThan(MAX_ERROR_BARS);
            for (Frame frame : frames) {
                AgentEstimate agent = estimator.locate(frame.links).agent("g0");
                assertThat(agent.positionErrorM().orElseThrow())
                        .isGreaterThan(network.calibrationErrorAt(agent.pose().position())
                                .positionM());
            }
        }
    }

    @Test
    void theModesOwnErrorWidensTheErrorBarsAndDoesNotAverageOut() {
        Network network = room(new Environment(
                        OFFICE.planes(),
                        OFFICE.sources(),
                        OFFICE.modes(),
                        new ModeErrorGrid(2, 2, 2, Collections.nCopies(8, 0.3)),
                        CUBE,
                        OFFICE.uncorrectedError()))
                .build();
        Simulator simulator = new Simulator(network, 1);
        List<Double> refined = new ArrayList<>(), tracked = new ArrayList<>();
        for (Network each : List.of(IN_OFFICE, network)) {
            TurboLs turboLs = new TurboLs(each);
            Solution frame = Solution.EMPTY, last = frame;
            Tracker tracker = new Tracker(each);
            for (int i = 0; i < 50; i++) {
                frame = turboLs.locate(frameAt(network, simulator, THREE_AGENTS).links);
                last = tracker.update(i / 100.0, frame);
            }
            refined.add(frame.agent("g1").positionErrorM().orElseThrow());
            tracked.add(last.agent("g1").positionErrorM().orElseThrow());
        }
        assertThat(refined.get(1)).isGreaterThan(2 * refined.get(0));
        assertThat(tracked.get(0)).isLessThan(0.7 * refined.get(0));
        assertThat(tracked.get(1)).isGreaterThan(0.85 * refined.get(1));
    }

    @Test
    void scannedFramesOfMovingAgentsAreCorrectedAndTracked() {
        DoubleFunction<Map<String, Pose>> paths = time -> new TreeMap<>(Map.of(
                "g0", rotatedAt(0.3 + 0.8 * time, 0.5, 0.15),
                "g1", rotatedAt(1.2, 0.4 + 0.6 * time, 0.3 + 0.3 * time)));
        Simulator simulator = new Simulator(IN_OFFICE, 1);
        TurboLs turboLs = new TurboLs(IN_OFFICE);
        Tracker tracker = new Tracker(IN_OFFICE);
        RmsErrorRatio overErrorBar = new RmsErrorRatio(), overUncorrected = new RmsErrorRatio();
        for (int frame = 0; frame < 70; frame++) {
            double time = frame / 100.0;
            List<Link> links = distorted(IN_OFFICE, simulator.scan(paths, time, 0.01), age -> paths.apply(time - age));
            Solution tracked = tracker.update(time, turboLs.locate(links, tracker.latest(time)));
            if (frame >= 20) {
                Solution uncorrected = turboLs.locate(links);
                for (AgentEstimate agent : tracked.agents()) {
                    double error = error(agent, paths.apply(time));
                    assertThat(agent.status()).isEqualTo(Status.OK);
                    overErrorBar.add(error, agent.positionErrorM().orElseThrow());
                    overUncorrected.add(error, error(uncorrected.agent(agent.id()), paths.apply(time)));
                }
            }
        }
        assertThat(overErrorBar.value()).isBetween(0.5, 1.2);
        assertThat(overUncorrected.value()).isLessThan(0.5);
    }

    @Test
    void conductorsOfNoStrengthGiveTheResultsOfFreeSpace() {
        Network network = room(new Environment(
                        List.of(floorAt(-0.3, 0)),
                        OFFICE.sources(),
                        List.of(new CurrentMode(0, 0, OFFICE.modes().get(0).strengths())),
                        null,
                        CUBE,
                        OFFICE.uncorrectedError()))
                .build();
        List<Link> links = new Simulator(network, 1).measure(THREE_AGENTS);
        List<Estimator> with = EstimationScenes.everyEstimator(network),
                without = EstimationScenes.everyEstimator(DIPOLE_ROOM);
        for (int i = 0; i < with.size(); i++) {
            Solution found = with.get(i).locate(links);
            for (AgentEstimate expected : without.get(i).locate(links).agents()) {
                AgentEstimate agent = found.agent(expected.id());
                assertThat(agent.status()).isEqualTo(expected.status());
                assertThat(agent.pose().position().distanceTo(expected.pose().position()))
                        .isLessThan(1e-9);
            }
        }
    }
}
