package dev.coilfix.core.calibration;

import java.util.Optional;
import java.util.function.Supplier;

/** The outcome of one fit, for the stages that compare several. Exactly one of the two components is present. */
record CalibrationAttempt(Optional<Calibration> result, Optional<CalibrationRefusedException> refusal) {
    static CalibrationAttempt of(Supplier<Calibration> fit) {
        try {
            return new CalibrationAttempt(Optional.of(fit.get()), Optional.empty());
        } catch (CalibrationRefusedException refused) {
            return new CalibrationAttempt(Optional.empty(), Optional.of(refused));
        }
    }

    Calibration orThrow() {
        return result.orElseThrow(refusal::orElseThrow);
    }

    String reason() {
        return String.valueOf(refusal.orElseThrow().getMessage());
    }
}
