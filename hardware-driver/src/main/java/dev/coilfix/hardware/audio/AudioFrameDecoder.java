package dev.coilfix.hardware.audio;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.audio.LockInDemodulator.InputSpectrum;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Ends;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.numbers.complex.Complex;

/**
 * Turns the PCM of an audio interface into frames. An entry is a tone's amplitude on a receiving subcoil's input,
 * divided by its amplitude on the reference input. The delay from output to input is the same for both, and cancels.
 * Induced voltage is proportional to frequency, so each entry is then scaled from its tone to the site's frequency.
 */
public final class AudioFrameDecoder {
    /** An input has a click if its noise power exceeds this multiple of its usual one, and the share below. */
    private static final double CLICK_NOISE_RISE = 10;

    /** A share of the strongest tone's power. It is 0.2 % in amplitude, more than fast motion puts in empty bins. */
    private static final double CLICK_NOISE_SHARE = 4e-6;

    private final AudioSettings settings;
    private final PcmFormat format;
    private final Tally tally;
    private final List<Double> tonesHz;
    private final double[] scales;
    private final LockInDemodulator lockIn;
    private final ReferenceMonitor monitor;
    private final List<Wiring.Connection<Integer>> transmitters;
    private final List<Wiring.Connection<Integer>> receivers;
    private final List<Ends> links;
    private final NoiseFloorTracker[] floors;
    private final int step;
    private long samples;
    private long lastTrustedSample;
    private boolean referenceClippedInOutage;

    /** @throws DeviceException if the stream lacks a channel, or the tones do not suit its sample rate */
    public AudioFrameDecoder(AudioSettings settings, PcmFormat format, double frequencyHz, Tally tally)
            throws DeviceException {
        if (format.channels() < settings.inputs()) {
            throw new DeviceException(
                    Fault.REFUSED, "the device uses input " + settings.inputs() + ", but the sound has " + format);
        }
        this.settings = settings;
        this.format = format;
        this.tally = tally;
        step = settings.samplesPerFrame(format.sampleRateHz());
        try {
            tonesHz = settings.tonesAt(frequencyHz, format.sampleRateHz());
            List<Double> emptyHz = settings.toneSelector(format.sampleRateHz()).emptyBins(tonesHz);
            lockIn = new LockInDemodulator(format, step, tonesHz, emptyHz);
        } catch (IllegalArgumentException e) {
            throw new DeviceException(Fault.REFUSED, String.valueOf(e.getMessage()));
        }
        monitor = new ReferenceMonitor(settings.referenceInput(), tonesHz);
        transmitters = settings.wiring().transmitConnections();
        receivers = settings.wiring().receiveConnections();
        links = settings.wiring().links();
        floors = new NoiseFloorTracker[receivers.size()];
        Arrays.setAll(floors, receiver -> new NoiseFloorTracker());
        // A reference output shares its range among the tones.
        double referenceShare = settings.referenceOutput().isPresent() ? 1.0 / tonesHz.size() : 1;
        scales = tonesHz.stream()
                .mapToDouble(tone -> referenceShare / settings.gain() * frequencyHz / tone)
                .toArray();
    }

    public List<Double> tonesHz() {
        return tonesHz;
    }

    /** Returns how many bytes each call of {@link #decode} takes. */
    public int bytesPerFrame() {
        return format.bytesFor(step);
    }

    /**
     * Takes the stream's next bytes, and returns the links of the window that ends with them. There are none while the
     * reference is unusable, as at the start and around a dropout.
     *
     * @throws DeviceException if the stream's channels may have shifted, so that it must be opened afresh
     */
    public List<Link> decode(ByteBuffer pcm) throws DeviceException {
        lockIn.advance(pcm);
        samples += step;
        if (samples < (long) LockInDemodulator.FRAMES_PER_WINDOW * step) {
            return List.of();
        }
        InputSpectrum reference = lockIn.demodulate(settings.referenceInput());
        if (!monitor.accepts(reference)) {
            referenceClippedInOutage |= reference.clipped();
            return List.of();
        }
        long lost = (samples - lastTrustedSample) / step - 1;
        if (lost > 0 && hasStarted()) {
            tally.note(new DeviceException(
                    Fault.GARBLED,
                    referenceClippedInOutage
                            ? "the reference on input " + settings.referenceInput() + " reached full scale, which cost "
                                    + lost + " frames: lower that input's gain or the level"
                            : "a dropout in the sound cost " + lost
                                    + " frames: the computer may be too busy, or the reference's cable loose"));
        }
        lastTrustedSample = samples;
        referenceClippedInOutage = false;
        return linksAgainst(reference);
    }

    private List<Link> linksAgainst(InputSpectrum reference) {
        Map<Ends, Complex[]> entries = new HashMap<>();
        Map<Ends, double[]> sigmas = new HashMap<>();
        Map<String, String> reasons = new HashMap<>();
        for (int r = 0; r < receivers.size(); r++) {
            Wiring.Connection<Integer> rx = receivers.get(r);
            InputSpectrum input = lockIn.demodulate(rx.terminal());
            double floor = floors[r].add(input.noisePower());
            boolean click =
                    input.noisePower() > Math.max(CLICK_NOISE_RISE * floor, CLICK_NOISE_SHARE * input.strongestPower());
            if (!input.clipped() && (click || input.constant())) {
                reasons.put(
                        rx.node(),
                        "input " + rx.terminal()
                                + (input.constant()
                                        ? " is digitally silent, so it is muted or the card does not have it"
                                        : " had a click or a burst of noise"));
                continue;
            }
            for (int tone = 0; tone < transmitters.size(); tone++) {
                Wiring.Connection<Integer> tx = transmitters.get(tone);
                Ends ends = new Ends(tx.node(), rx.node());
                int entry = 3 * rx.axis() + tx.axis();
                Complex drive = reference.tones().get(tone).divide(scales[tone]);
                entries.computeIfAbsent(ends, unused -> unmeasured())[entry] = input.clipped()
                        ? Block.CLIPPED
                        : input.tones().get(tone).divide(drive);
                sigmas.computeIfAbsent(ends, unused -> new double[9])[entry] =
                        Math.sqrt(input.noisePower() / drive.norm());
            }
        }
        List<Link> frame = new ArrayList<>();
        for (Ends ends : links) {
            Complex[] block = entries.getOrDefault(ends, unmeasured());
            Link link = Block.of((row, column) -> block[3 * row + column]).between(ends);
            double[] sigma = sigmas.getOrDefault(ends, new double[9]);
            tally.noteReading(link, Matrix3.of((row, column) -> sigma[3 * row + column]));
            if (tally.admit(link, settings.wiring().entries(ends), reasons.getOrDefault(ends.rx(), ""))) {
                frame.add(link);
            }
        }
        return frame;
    }

    private static Complex[] unmeasured() {
        Complex[] block = new Complex[9];
        Arrays.fill(block, Block.UNMEASURED);
        return block;
    }

    /** Returns the time from the start of the stream to the middle of the newest window, which is its frame's time. */
    public Duration frameTime() {
        return durationOf(samples - (long) LockInDemodulator.FRAMES_PER_WINDOW * step / 2);
    }

    /** Returns what is wrong with the reference, if that is why the newest window gave no links. */
    public Optional<DeviceException> referenceProblem() {
        return monitor.problem();
    }

    Duration streamTime() {
        return durationOf(samples);
    }

    /** Returns for how long the reference has been unusable, which is zero if the newest window was used. */
    Duration outage() {
        return durationOf(samples - lastTrustedSample);
    }

    boolean hasStarted() {
        return lastTrustedSample > 0;
    }

    private Duration durationOf(long count) {
        return Duration.ofSeconds(count).dividedBy(format.sampleRateHz());
    }

    Duration frameInterval() {
        return durationOf(step);
    }
}
