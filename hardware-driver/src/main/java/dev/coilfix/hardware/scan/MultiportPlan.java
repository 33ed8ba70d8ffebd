package dev.coilfix.hardware.scan;

import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.vna.Trace;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;

/**
 * The configuration of an analyser that has a port for every subcoil, and so reads all links in one sweep without
 * switches.
 */
public record MultiportPlan(AnalyserPlan analyser, Wiring<Integer> wiring, Correction correction) implements Plan {
    @Override
    public Endpoint endpoint() {
        return analyser.endpoint();
    }

    @Override
    public Scanner connect(Wires wires, double frequencyHz, Tally tally) throws IOException {
        correction.checkFrequency(frequencyHz);
        List<Ends> links = wiring.links();
        List<Trace> traces = links.stream()
                .flatMap(link -> IntStream.range(0, 9)
                        .mapToObj(
                                entry -> new Trace(wiring.receiving(link, entry / 3), wiring.driving(link, entry % 3))))
                .toList();
        SweepAverager averager = analyser.connect(wires, frequencyHz, traces);
        return new Scanner() {
            @Override
            public String identity() {
                return averager.analyser.identity();
            }

            @Override
            public List<TimedLink> scan() throws IOException {
                SweepAverager.TraceMeans means = averager.read();
                averager.analyser.confirm();
                return IntStream.range(0, links.size())
                        .mapToObj(i -> correction.apply(
                                links.get(i),
                                Block.of((row, column) -> means.values().get(9 * i + 3 * row + column)),
                                Complex.ZERO,
                                Complex.ONE))
                        .map(link -> new TimedLink(link, means.time()))
                        .toList();
            }
        };
    }
}
