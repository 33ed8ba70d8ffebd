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

    /**
     * Undoes {@link #withoutClipped} after the interpolation. There must be one frame for each input frame, in the same
     * order. A link that the interpolation dropped stays dropped.
     */
    List<Observation> restore(List<Observation> frames) {
        return level.isEmpty()
                ? frames
                : IntStream.range(0, frames.size())
                        .mapToObj(i -> withClippedEntriesOf(input.get(i), frames.get(i)))
                        .toList();
    }

    /** Adds the original's clipped entries to an interpolated frame, as further links that hold only those entries. */
    private Observation withClippedEntriesOf(Observation original, Observation interpolated) {
        // An interpolated value may lie beyond the level, where it would hide the plateau.
        List<Link> links = new ArrayList<>(
                interpolated.links().stream().map(this::unclipped).toList());
        for (Link read : original.links()) {
            Link clippedPart = read.restrictedTo(unclipped(read).clipped());
            boolean wasKept = interpolated.links().stream()
                    .anyMatch(link -> link.tx().equals(read.tx()) && link.rx().equals(read.rx()));
            if (wasKept && !clippedPart.measured().isEmpty()) {
                links.add(clippedPart.withAge(0));
            }
        }
        return new Observation(links, interpolated.references(), interpolated.timeS());
    }

    private Link unclipped(Link link) {
        return level.isEmpty() ? link : ReadingCorrection.withoutClipped(link, level.getAsDouble());
    }
}
