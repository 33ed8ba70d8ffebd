package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.vna.SweepSettings;
import dev.coilfix.hardware.vna.Trace;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.numbers.complex.Complex;

/**
 * The fixture at a calibrated multiport analyser, with each subcoil on its own port: first the transmitters', and then
 * the receivers'.
 */
record SimulatedMultiportFixture(EmulatedS21Circuit circuit, List<SubcoilId> transmitters, List<SubcoilId> receivers)
        implements Fixture {
    @Override
    public int ports() {
        return transmitters.size() + receivers.size();
    }

    Wiring<Integer> wiring() {
        return Wiring.of(portsOf(transmitters, 1), portsOf(receivers, 1 + transmitters.size()));
    }

    private static List<Wiring.Connection<Integer>> portsOf(List<SubcoilId> subcoils, int firstPort) {
        return IntStream.range(0, subcoils.size())
                .mapToObj(i -> subcoils.get(i).connectedTo(firstPort + i))
                .toList();
    }

    @Override
    public Complex read(Trace trace, double frequencyHz, long nanos) {
        return read(trace, frequencyHz, nanos, SweepSettings.USUAL.bandwidthHz());
    }

    @Override
    public Complex read(Trace trace, double frequencyHz, long nanos, double bandwidthHz) {
        int from = trace.drivingPort() - 1, to = trace.receivingPort() - 1 - transmitters.size();
        Complex noise = circuit.noise(bandwidthHz);
        if (from >= transmitters.size() || to < 0) {
            return noise;
        }
        return circuit.s21(List.of(transmitters.get(from)), List.of(receivers.get(to)), frequencyHz, nanos)
                .add(noise);
    }
}
