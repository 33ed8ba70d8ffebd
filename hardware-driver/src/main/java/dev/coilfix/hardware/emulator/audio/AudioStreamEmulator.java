package dev.coilfix.hardware.emulator.audio;

import dev.coilfix.hardware.audio.AudioPlan;
import dev.coilfix.hardware.audio.AudioSettings;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.outlet.Emulator;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.Pause;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;

/**
 * Plays tones into an {@link EmulatedAudioRig}, and streams its inputs as raw PCM in real time. Each connection has
 * another delay, as each start of a sound card has. The time on the agents' paths is {@link System#nanoTime} in seconds.
 */
public final class AudioStreamEmulator implements Emulator {
    private static final int BLOCK = EmulatedAudioRig.BLOCK_SAMPLES;

    private final EmulatedAudioRig rig;
    private final List<Double> tonesHz;
    private long played;

    /** @throws IllegalArgumentException if no tones can be chosen for the frequency of the rig's network */
    public AudioStreamEmulator(EmulatedAudioRig rig) {
        this.rig = rig;
        tonesHz = rig.tonesHz();
    }

    /** Emulates a rig with the usual impairments, whose sources are a room's anchors and whose sensors are its agents. */
    public static AudioStreamEmulator in(Room room) {
        return new AudioStreamEmulator(new EmulatedAudioRig(
                room.network(),
                EmulatedAudioRig.wire(room.network(), room.agents().keySet()),
                seconds -> room.agentsAt(Math.round(seconds * 1e9)),
                EmulatedAudioRig.Impairments.USUAL,
                1));
    }

    /** Returns the plan that reads this emulator at an endpoint. */
    public AudioPlan planAt(Endpoint endpoint) {
        AudioSettings wired = rig.settings();
        return new AudioPlan(
                endpoint,
                rig.format(),
                new AudioSettings(
                        wired.wiring(),
                        wired.referenceInput(),
                        wired.referenceOutput(),
                        wired.maxRateHz(),
                        tonesHz,
                        wired.gain()));
    }

    @Override
    public void serve(DataInputStream in, OutputStream out) throws IOException {
        long start = System.nanoTime();
        double startS = start / 1e9, blockS = (double) BLOCK / rig.format().sampleRateHz();
        rig.restart(start);
        for (long block = 0; ; block++) {
            byte[] pcm = nextBlock(startS + block * blockS);
            Pause.until(start + Math.round((block + 1) * blockS * 1e9));
            out.write(pcm);
        }
    }

    /** Plays the tones' next block at a time on the agents' paths, and returns its recording without waiting. */
    public byte[] nextBlock(double timeS) {
        AudioSettings settings = rig.settings();
        List<Wiring.Connection<Integer>> subcoils = settings.wiring().transmitConnections();
        double[][] outputs = new double[settings.outputs()][BLOCK];
        double[] reference = outputs[settings.referenceOutput().orElseThrow() - 1];
        for (int tone = 0; tone < tonesHz.size(); tone++) {
            double turnsPerSample = tonesHz.get(tone) / rig.format().sampleRateHz();
            double[] output = outputs[subcoils.get(tone).terminal() - 1];
            for (int i = 0; i < BLOCK; i++) {
                double turns = turnsPerSample * (played + i);
                output[i] = EmulatedAudioRig.TONE_LEVEL * Math.cos(2 * Math.PI * (turns - Math.floor(turns)));
                reference[i] += output[i] / tonesHz.size();
            }
        }
        played += BLOCK;
        return rig.record(outputs, timeS);
    }
}
