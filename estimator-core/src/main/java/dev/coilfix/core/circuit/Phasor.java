package dev.coilfix.core.circuit;

/** A complex amplitude or impedance. Time goes as exp(j w t), so an inductor's impedance has a positive {@code im}. */
public record Phasor(double re, double im) {
    public double abs() {
        return Math.hypot(re, im);
    }

    Phasor plus(double real) {
        return new Phasor(re + real, im);
    }

    Phasor plus(Phasor other) {
        return new Phasor(re + other.re, im + other.im);
    }

    Phasor times(Phasor other) {
        return new Phasor(re * other.re - im * other.im, re * other.im + im * other.re);
    }

    Phasor over(Phasor other) {
        return times(other.inverse());
    }

    Phasor inverse() {
        double norm = re * re + im * im;
        return new Phasor(re / norm, -im / norm);
    }
}
