package dev.coilfix.hardware.scan;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.vna.Trace;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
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
                        .filter(entry -> wiring.entries(link).contains(entry / 3, entry % 3))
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
                Iterator<Complex> values = means.values().iterator();
                Iterator<Double> traceSigmas = means.sigmas().iterator();
                SignalSampleBuffer samples = new SignalSampleBuffer();
                List<TimedLink> frame = new ArrayList<>();
                for (Ends ends : links) {
                    EntrySet wired = wiring.entries(ends);
                    Block raw =
                            Block.of((row, column) -> wired.contains(row, column) ? values.next() : Block.UNMEASURED);
                    double[] sigmas = IntStream.range(0, 9)
                            .mapToDouble(entry -> wired.contains(entry / 3, entry % 3) ? traceSigmas.next() : 0)
                            .toArray();
                    Function<Block, Link> corrected = block -> correction.apply(ends, block, Complex.ZERO, Complex.ONE);
                    samples.add(raw, sigmas, corrected);
                    Link link = corrected.apply(raw);
                    if (tally.admit(link, wired, SweepAverager.whyUnmeasured(means.unsteady()))) {
                        frame.add(new TimedLink(link, means.time()));
                    }
                }
                samples.handTo(tally);
                return frame;
            }
        };
    }
}
