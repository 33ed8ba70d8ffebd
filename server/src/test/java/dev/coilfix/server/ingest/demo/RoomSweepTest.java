package dev.coilfix.server.ingest.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks that a short capture of the sweep is a good survey, whenever it starts. */
class RoomSweepTest {
    private static final Network ROOM = PaperRoom.network(CoilModel.LOOP);
    private static final Box BOUNDS = ROOM.bounds().orElseThrow();

    private static Stream<Pose> twentySeconds(int agent, double startS) {
        return IntStream.range(0, 400).mapToObj(frame -> RoomSweep.pose(agent, startS + frame / 20.0));
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 7, 45, 333, 86_400})
    void twentySecondsPassNearAlmostEveryPoint(double startS) {
        List<Vector3> visited = IntStream.range(0, RoomSweep.AGENTS)
                .boxed()
                .flatMap(agent -> twentySeconds(agent, startS))
                .map(Pose::position)
                .toList();
        Random random = new Random(1);

        double[] gaps = Stream.generate(() -> BOUNDS.randomPose(random).position())
                .limit(500)
                .mapToDouble(point ->
                        visited.stream().mapToDouble(point::distanceTo).min().orElseThrow())
                .sorted()
                .toArray();

        assertThat(gaps[450]).isLessThan(0.2);
        assertThat(gaps[499]).isLessThan(0.45);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 45, 333})
    void everySubcoilPointsAlongEveryAxis(double startS) {
        List<Vector3> axes = List.of(Vector3.X, Vector3.Y, Vector3.Z);
        for (int agent = 0; agent < RoomSweep.AGENTS; agent++) {
            List<Pose> poses = twentySeconds(agent, startS).toList();
            for (Vector3 subcoil : axes) {
                assertThat(axes)
                        .allMatch(axis -> poses.stream()
                                .anyMatch(pose -> Math.abs(pose.orientation()
                                                .apply(subcoil)
                                                .dot(axis))
                                        > 0.8));
            }
        }
    }

    @Test
    void agentsStayInTheRoomAndThreeDiametersFromOtherNodes() {
        for (double seconds = 0; seconds < 600; seconds += 0.1) {
            List<Pose> others = new ArrayList<>(ROOM.anchors().values());
            for (int agent = 0; agent < RoomSweep.AGENTS; agent++) {
                Pose pose = RoomSweep.pose(agent, seconds);
                assertThat(BOUNDS.distanceTo(pose.position())).isZero();
                assertThat(others).allMatch(other -> other.position().distanceTo(pose.position()) > 0.149);
                others.add(pose);
            }
        }
    }
}
