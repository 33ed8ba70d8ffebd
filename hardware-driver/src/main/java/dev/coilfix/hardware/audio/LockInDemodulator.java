package dev.coilfix.hardware.audio;

import java.nio.ByteBuffer;
import java.util.List;
import org.apache.commons.numbers.complex.Complex;

/**
 * Measures the amplitude and phase of a few frequencies on each channel of a PCM stream. Its Hann window keeps hum out
 * of the tones. The windows are two frames long and overlap by half, so all samples count equally.
 */
final class LockInDemodulator {
    static final int FRAMES_PER_WINDOW = 2;

    /** Converters and their filters saturate a little below full scale. */
    private static final double CLIPPING_LEVEL = 0.98;

    private final PcmFormat format;
    private final int step;
    private final int toneCount;
    private final double[][] cosines;
    private final double[][] sines;
    private final double[][] samples;

    /**
     * What one input holds during one window.
     *
     * @param tones the complex amplitude of each tone, in units of full scale
     * @param noisePower the mean squared amplitude in the empty bins, which is the variance of a tone's amplitude
     * @param constant whether all samples are equal, which never happens on a working converter
     */
    record InputSpectrum(List<Complex> tones, double noisePower, boolean clipped, boolean constant) {
        double strongestPower() {
            return tones.stream().mapToDouble(Complex::norm).max().orElse(0);
        }

        double weakestPower() {
            return tones.stream().mapToDouble(Complex::norm).min().orElse(0);
        }
    }

    LockInDemodulator(PcmFormat format, int samplesPerFrame, List<Double> tonesHz, List<Double> emptyHz) {
        this.format = format;
        step = samplesPerFrame;
        toneCount = tonesHz.size();
        int length = FRAMES_PER_WINDOW * step;
        samples = new double[format.channels()][length];
        cosines = new double[toneCount + emptyHz.size()][length];
        sines = new double[cosines.length][length];
        for (int bin = 0; bin < cosines.length; bin++) {
            double hertz = bin < toneCount ? tonesHz.get(bin) : emptyHz.get(bin - toneCount);
            for (int i = 0; i < length; i++) {
                double weight = 2 * (1 - Math.cos(2 * Math.PI * (i + 0.5) / length)) / length;
                double angle = 2 * Math.PI * hertz * i / format.sampleRateHz();
                cosines[bin][i] = weight * Math.cos(angle);
                sines[bin][i] = weight * Math.sin(angle);
            }
        }
    }

    /** Moves the window on by one frame's samples. */
    void advance(ByteBuffer pcm) {
        int kept = (FRAMES_PER_WINDOW - 1) * step;
        for (double[] channel : samples) {
            System.arraycopy(channel, step, channel, 0, kept);
        }
        PcmEncoding encoding = format.encoding();
        for (int i = kept; i < kept + step; i++) {
            for (double[] channel : samples) {
                channel[i] = encoding.read(pcm);
            }
        }
    }

    /** Demodulates an input, which is numbered from 1. */
    InputSpectrum demodulate(int input) {
        double[] window = samples[input - 1];
        boolean clipped = false, constant = true;
        for (double sample : window) {
            clipped |= !(Math.abs(sample) < CLIPPING_LEVEL);
            constant &= sample == window[0];
        }
        Complex[] tones = new Complex[toneCount];
        double noise = 0;
        for (int bin = 0; bin < cosines.length; bin++) {
            Complex amplitude = correlate(window, cosines[bin], sines[bin]);
            if (bin < toneCount) {
                tones[bin] = amplitude;
            } else {
                noise += amplitude.norm();
            }
        }
        return new InputSpectrum(List.of(tones), noise / (cosines.length - toneCount), clipped, constant);
    }

    private static Complex correlate(double[] window, double[] cosine, double[] sine) {
        double re = 0, im = 0;
        for (int i = 0; i < window.length; i++) {
            re += window[i] * cosine[i];
            im -= window[i] * sine[i];
        }
        return Complex.ofCartesian(re, im);
    }
}
