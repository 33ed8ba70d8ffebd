package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.vna.Trace;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.numbers.complex.Complex;

/**
 * The fixture at a calibrated multiport analyser, with each subcoil on its own port: first the transmitters', and then
 * the receivers'.
 */
record SimulatedMultiportFixture(Room room, List<String> transmitters, List<String> receivers) implements Fixture {
    @Override
    public int ports() {
        return 3 * (transmitters.size() + receivers.size());
    }

    Wiring<Integer> wiring() {
        return new Wiring<>(portsOf(transmitters, 1), portsOf(receivers, 1 + 3 * transmitters.size()));
    }

    private static Map<String, List<Integer>> portsOf(List<String> nodes, int firstPort) {
        Map<String, List<Integer>> ports = new LinkedHashMap<>();
        for (String node : nodes) {
            int x = firstPort + 3 * ports.size();
            ports.put(node, List.of(x, x + 1, x + 2));
        }
        return ports;
    }

    @Override
    public Complex read(Trace trace, double frequencyHz, long nanos) {
        int from = trace.drivingPort() - 1, to = trace.receivingPort() - 1 - 3 * transmitters.size();
        Complex noise = Fixture.noiseOfOnePoint(room);
        return from / 3 >= transmitters.size() || to < 0
                ? noise
                : room.channel(transmitters.get(from / 3), receivers.get(to / 3), frequencyHz)
                        .get(to % 3, from % 3)
                        .add(noise);
    }
}
