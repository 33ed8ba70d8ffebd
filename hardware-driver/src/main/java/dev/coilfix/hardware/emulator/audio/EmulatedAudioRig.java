package dev.coilfix.hardware.emulator.audio;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.audio.AudioPlan;
import dev.coilfix.hardware.audio.AudioSettings;
import dev.coilfix.hardware.audio.PcmEncoding;
import dev.coilfix.hardware.audio.PcmFormat;
import dev.coilfix.hardware.scan.Wiring;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.DoubleFunction;

/**
 * The analogue side of an audio interface with coils: it turns what is played into what is recorded. Each output drives
 * a current through a subcoil, and each input gets the rate of change of that current times the mutual inductance. It
 * knows nothing of tones or windows. The noise is white, at the level at which the best possible reading of a tone of
 * half of full scale in 10 ms has the network's {@code noiseSigma}.
 */
public final class EmulatedAudioRig {
    /** The coupling is computed once for so many samples, and interpolated in between. */
    public static final int BLOCK_SAMPLES = 240;

    static final double TONE_LEVEL = 0.5;

    private static final int RATE_HZ = AudioPlan.USUAL_SAMPLE_RATE_HZ;
    private static final double REFERENCE_NOISE = 1e-5;
    private static final double MAX_DELAY_S = 0.05;
    private static final int MAX_TRANSMITTERS = 2;

    private final Network network;
    private final AudioSettings settings;
    private final DoubleFunction<Map<String, Pose>> paths;
    private final Simulator simulator;
    private final List<Wiring.Connection<Integer>> transmitters;
    private final List<Wiring.Connection<Integer>> receivers;
    private final Random random;
    private final double[] outputGains;
    private final double[] inputGains;
    private final double[] outputLags;
    private final double[] humShares;
    private final double[] hum = new double[RATE_HZ / 50];
    private final FractionalDelayLine[] lines;
    private Map<String, Pose> poses = Map.of();
    private double[][] coupling = new double[0][];
    private double couplingTimeS = Double.NaN;
    private double humPosition;

    /**
     * The ways in which a rig differs from an ideal one.
     *
     * @param gainSpread the largest relative error in a channel's gain. An output also lags by up to ten times as many
     *     samples, which turns its tone's phase
     * @param hum the amplitude of the mains' fundamental on a sensor's input, as a share of full scale. The odd
     *     harmonics up to the 39th fall with the square of their order
     */
    public record Impairments(double gainSpread, double hum) {
        public static final Impairments USUAL = new Impairments(0.2, 0.02);
    }

    /**
     * Makes a rig. The same seed gives the same gains, and the delay is drawn by {@link #restart}.
     *
     * @param settings the wiring, with a reference output. Its gain is that of the sensors' amplifiers
     * @param paths the agents' poses as a function of the time in seconds
     */
    public EmulatedAudioRig(
            Network network,
            AudioSettings settings,
            DoubleFunction<Map<String, Pose>> paths,
            Impairments impairments,
            long seed) {
        this.network = network;
        this.settings = settings;
        this.paths = paths;
        simulator = new Simulator(network, seed);
        transmitters = settings.wiring().transmitConnections();
        receivers = settings.wiring().receiveConnections();
        random = new Random(new SplittableRandom(seed).nextLong());
        double spread = impairments.gainSpread;
        outputGains = random.doubles(transmitters.size())
                .map(u -> 1 + spread * (2 * u - 1))
                .toArray();
        inputGains = random.doubles(receivers.size())
                .map(u -> 1 + spread * (2 * u - 1))
                .toArray();
        outputLags =
                random.doubles(transmitters.size()).map(u -> 10 * spread * u).toArray();
        humShares = random.doubles(receivers.size(), 0.5, 1).toArray();
        for (int order = 1; order < 40; order += 2) {
            for (int i = 0; i < hum.length; i++) {
                hum[i] += impairments.hum / (order * order) * Math.sin(2 * Math.PI * order * i / hum.length + order);
            }
        }
        lines = new FractionalDelayLine[transmitters.size() + 1];
        restart(seed);
    }

    /** Returns a bench that suits audio frequencies: one source, and a box in front of it for the sensors. */
    public static Network bench() {
        return Network.builder(10e3, 5e-8, Coil.ideal(100, 0.04, 10))
                .bounds(new Box(new Vector3(0.2, -0.3, -0.3), new Vector3(0.6, 0.3, 0.3)))
                .anchor("a0", Pose.at(0, 0, 0))
                .build();
    }

    /**
     * Wires a network's first two anchors to outputs and some agents to inputs, with the reference after each. The gain
     * leaves headroom for an agent anywhere within the bounds.
     */
    public static AudioSettings wire(Network network, Collection<String> agents) {
        List<String> sources =
                network.anchors().keySet().stream().limit(MAX_TRANSMITTERS).toList();
        double strongest = 0;
        for (String source : sources) {
            for (String agent : agents) {
                Pose pose = requireNonNull(network.anchors().get(source));
                double nearest = Math.max(
                        3 * network.coil(source).diameterM(),
                        network.bounds()
                                .map(box -> box.distanceTo(pose.position()))
                                .orElse(0.0));
                strongest = Math.max(
                        strongest,
                        network.coil(source).strength(network.frequencyHz())
                                * network.coil(agent).strength(network.frequencyHz())
                                / Math.pow(nearest, 3));
            }
        }
        List<Wiring.Connection<Integer>> outputs = numbered(network, sources), inputs = numbered(network, agents);
        return new AudioSettings(
                Wiring.of(outputs, inputs),
                inputs.size() + 1,
                OptionalInt.of(outputs.size() + 1),
                100,
                List.of(),
                Math.pow(2, Math.floor(Math.log(0.6 / strongest) / Math.log(2))));
    }

    private static List<Wiring.Connection<Integer>> numbered(Network network, Collection<String> nodes) {
        List<Wiring.Connection<Integer>> connections = new ArrayList<>();
        for (String node : nodes) {
            for (int axis = 0; axis < 3; axis++) {
                if (network.coil(node).hasSubcoil(axis)) {
                    connections.add(new Wiring.Connection<>(node, axis, connections.size() + 1));
                }
            }
        }
        return connections;
    }

    public AudioSettings settings() {
        return settings;
    }

    /** Returns the format of the recording. */
    public PcmFormat format() {
        return new PcmFormat(PcmEncoding.S24LE, RATE_HZ, settings.inputs());
    }

    /** Returns the tones that the driver would play for this rig's network. */
    List<Double> tonesHz() {
        return settings.tonesAt(network.frequencyHz(), RATE_HZ);
    }

    /** Starts the interface afresh, with a delay of up to 50 ms from its outputs to its inputs that the seed picks. */
    public void restart(long seed) {
        double delay = new SplittableRandom(seed).nextDouble(MAX_DELAY_S * RATE_HZ);
        Arrays.setAll(lines, i -> new FractionalDelayLine(delay + (i < outputLags.length ? outputLags[i] : 0)));
    }

    /**
     * Plays one block, and returns what is recorded meanwhile.
     *
     * @param played {@link #BLOCK_SAMPLES} samples for each output
     * @param timeS the time of the block's first sample, on the agents' paths
     */
    public byte[] record(double[][] played, double timeS) {
        double[][] first = couplingAt(timeS), last = couplingAt(timeS + (double) BLOCK_SAMPLES / RATE_HZ);
        double gain = settings.gain() * RATE_HZ / (2 * Math.PI * network.frequencyHz());
        double noise = network.noiseSigma() * settings.gain() * TONE_LEVEL * Math.sqrt(RATE_HZ * 0.01) / 2;
        FractionalDelayLine loopBack = lines[transmitters.size()];
        double[] slopes = new double[transmitters.size()], inputs = new double[settings.inputs()];
        ByteBuffer pcm = ByteBuffer.allocate(format().bytesFor(BLOCK_SAMPLES));
        for (int i = 0; i < BLOCK_SAMPLES; i++) {
            for (int t = 0; t < slopes.length; t++) {
                lines[t].push(played[transmitters.get(t).terminal() - 1][i]);
                slopes[t] = outputGains[t] * lines[t].slope();
            }
            double share = (double) i / BLOCK_SAMPLES, mains = nextHum();
            for (int r = 0; r < receivers.size(); r++) {
                double induced = 0;
                for (int t = 0; t < slopes.length; t++) {
                    induced += (first[r][t] + share * (last[r][t] - first[r][t])) * slopes[t];
                }
                inputs[receivers.get(r).terminal() - 1] =
                        gain * inputGains[r] * induced + humShares[r] * mains + noise * random.nextGaussian();
            }
            loopBack.push(played[settings.referenceOutput().orElseThrow() - 1][i]);
            inputs[settings.referenceInput() - 1] =
                    loopBack.value() + 0.01 * mains + REFERENCE_NOISE * random.nextGaussian();
            for (double sample : inputs) {
                PcmEncoding.S24LE.write(sample, pcm);
            }
        }
        return pcm.array();
    }

    /** Returns the next sample of the hum. The mains runs a little fast, so that it is not locked to the samples. */
    private double nextHum() {
        humPosition = (humPosition + 1.0006) % hum.length;
        int before = (int) humPosition;
        return hum[before] + (humPosition - before) * (hum[(before + 1) % hum.length] - hum[before]);
    }

    /** Returns the coupling at the network's frequency, by receiving and by transmitting subcoil. */
    private double[][] couplingAt(double timeS) {
        Map<String, Pose> now = Math.abs(timeS - couplingTimeS) < 1e-9 ? poses : paths.apply(timeS);
        couplingTimeS = timeS;
        if (!now.equals(poses)) {
            poses = now;
            Map<List<String>, Matrix3> matrices = new HashMap<>();
            now.forEach((agent, pose) -> {
                for (Link link : simulator.measureExactly(Map.of(agent, pose))) {
                    // Mutual inductance is the same in both directions.
                    matrices.put(List.of(link.tx(), link.rx()), link.im());
                    matrices.put(List.of(link.rx(), link.tx()), link.im().transposed());
                }
            });
            coupling = receivers.stream()
                    .map(rx -> transmitters.stream()
                            .mapToDouble(tx -> matrices.getOrDefault(List.of(tx.node(), rx.node()), Matrix3.ZERO)
                                    .get(rx.axis(), tx.axis()))
                            .toArray())
                    .toArray(double[][]::new);
        }
        return coupling;
    }
}
