package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.graph.ReadingCorrection;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Keeps clipped entries out of an interpolation. It would spread their error to the neighbouring frames, and blur the
 * plateau by which {@link ClippingDetector} finds them. They are put back afterwards as they were read.
 */
final class ClippedEntryBypass {
    private final List<Observation> input;
    private final OptionalDouble level;

    ClippedEntryBypass(Network site, List<Observation> input) {
        this.input = input;
        boolean scanned =
                input.stream().flatMap(frame -> frame.links().stream()).anyMatch(link -> link.ageS() != 0);
        level = scanned
                ? DoubleStream.concat(ClippingDetector.level(input).stream(), site.clippingLevel().stream())
                        .min()
                : OptionalDouble.empty();
    }

    List<Observation> withoutClipped() {
        return input.stream()
                .map(frame -> new Observation(
                        frame.links().stream().map(this::unclipped).toList(), frame.references(), frame.timeS()))
                .toList();
    }

    /** Takes one frame for each input frame, and gives each link that is still there its clipped entries back. */
    List<Observation> restore(List<Observation> frames) {
        return level.isEmpty()
                ? frames
                : IntStream.range(0, frames.size())
                        .mapToObj(i -> restore(frames.get(i), input.get(i)))
                        .toList();
    }

    private Observation restore(Observation frame, Observation original) {
        // An interpolated value may lie beyond the level, where it would hide the plateau.
        List<Link> links =
                new ArrayList<>(frame.links().stream().map(this::unclipped).toList());
        for (Link read : original.links()) {
            Link clipped = read.restrictedTo(unclipped(read).clipped());
            if (!clipped.measured().isEmpty()
                    && frame.links().stream()
                            .anyMatch(link ->
                                    link.tx().equals(read.tx()) && link.rx().equals(read.rx()))) {
                links.add(clipped.withAge(0));
            }
        }
        return new Observation(links, frame.references(), frame.timeS());
    }

    private Link unclipped(Link link) {
        return level.isEmpty() ? link : ReadingCorrection.withoutClipped(link, level.getAsDouble());
    }
}
