package dev.coilfix.hardware.emulator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.scan.Block;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import org.junit.jupiter.api.Test;

/** Tests the paths of emulated agents, and that a room's links follow them. */
class RoomMotionTest {
    private static final Network PAPER = PaperRoom.network(CoilModel.DIPOLE);
    private static final AgentMotion STOPS = AgentMotion.stops(Duration.ofSeconds(4));

    @Test
    void agentsRestAndMoveInTurnWithoutJumps() {
        DoubleFunction<Map<String, Pose>> paths = STOPS.paths(new Simulator(PAPER, 5), 2);
        assertThat(paths.apply(0)).isEqualTo(new Room(PAPER, 2, 5).agents()).isEqualTo(paths.apply(3.99));
        assertThat(paths.apply(5.01)).isEqualTo(paths.apply(8.99)).isNotEqualTo(paths.apply(0));
        for (int step = 0; step < 51_000; step++) {
            Pose before = paths.apply(step / 100.0).get("g1"),
                    after = paths.apply((step + 1) / 100.0).get("g1");
            assertThat(before.position().distanceTo(after.position()) < 0.05
                            && before.orientation().angleTo(after.orientation()) < 0.05)
                    .isTrue();
        }
    }

    @Test
    void everyLinkIsThatOfThePosesAtItsTime() {
        for (AgentMotion motion : List.of(AgentMotion.WALK, STOPS)) {
            Room room = new Room(PAPER, 3, 5, motion);
            long start = System.nanoTime();
            assertThat(room.agentsAt(start + 6_000_000_000L)).isNotEqualTo(room.agentsAt(start));
            for (long millis : List.of(0L, 4500L, 6000L, 7000L, 100L)) {
                Map<String, Pose> poses = room.agentsAt(start + millis * 1_000_000);
                for (Link link : new Simulator(PAPER, 0).measureExactly(poses)) {
                    assertThat(room.channel(link.tx(), link.rx(), 500e3, poses)
                                    .minus(Block.of(link))
                                    .norm())
                            .isZero();
                }
            }
        }
    }
}
