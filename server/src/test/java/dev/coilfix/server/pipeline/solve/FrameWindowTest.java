package dev.coilfix.server.pipeline.solve;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class FrameWindowTest {
    private static final int WINDOW_MS = 10;

    /** Each entry's value is the number of the frame that measured it, and pairs of frames share a time. */
    @Property(tries = 50, seed = "1")
    void eachEntryThatAFrameLacksComesOnceFromItsNewestReadingWithItsOwnTime(@ForAll long seed) {
        Random random = new Random(seed);
        FrameWindow window = new FrameWindow(Duration.ofMillis(WINDOW_MS));
        int[] newest = new int[9];
        Arrays.fill(newest, -1000);
        for (int number = 0; number < 100; number++) {
            int value = number;
            EntrySet entries = EntrySet.of((row, column) -> random.nextInt(8) == 0);
            Link link = Link.of("g0", "a0", Matrix3.ZERO, Matrix3.of((row, column) -> value))
                    .restrictedTo(entries);

            List<Frame.Reading> others = window.addAndReturnOthers(Frame.of(timeOf(number), List.of(link)));

            for (int entry = 0; entry < 9; entry++) {
                int row = entry / 3, column = entry % 3;
                List<String> added = others.stream()
                        .filter(reading -> reading.link().measured().contains(row, column))
                        .map(reading -> (int) reading.link().im().get(row, column) + " at " + reading.time())
                        .toList();
                boolean wanted = !entries.contains(row, column) && number / 2 - newest[entry] / 2 <= WINDOW_MS;
                assertThat(added)
                        .isEqualTo(wanted ? List.of(newest[entry] + " at " + timeOf(newest[entry])) : List.of());
                newest[entry] = entries.contains(row, column) ? number : newest[entry];
            }
        }
    }

    private static Instant timeOf(int frame) {
        return Instant.ofEpochMilli(frame / 2);
    }
}
