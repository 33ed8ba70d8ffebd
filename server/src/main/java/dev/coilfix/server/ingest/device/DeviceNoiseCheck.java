package dev.coilfix.server.ingest.device;

import dev.coilfix.core.diagnosis.DiagnosedCause;
import dev.coilfix.core.diagnosis.NetworkDiagnosis;
import java.util.List;
import java.util.Optional;
import org.springframework.stereotype.Component;

/**
 * Diagnoses a site whose devices all read only noise. The frames alone cannot show that: where the site's {@code
 * noiseSigma} is too low, noise looks like a signal that needs calibrating.
 */
@Component
public final class DeviceNoiseCheck {
    private final DevicePollingService devices;

    DeviceNoiseCheck(DevicePollingService devices) {
        this.devices = devices;
    }

    public Optional<NetworkDiagnosis> diagnose(String site) {
        List<PolledDevice> reading = devices.all().stream()
                .filter(device -> device.site().equals(site) && (device.isPolling() || device.readsOnlyNoise()))
                .toList();
        if (reading.isEmpty() || !reading.stream().allMatch(PolledDevice::readsOnlyNoise)) {
            return Optional.empty();
        }
        return Optional.of(new NetworkDiagnosis(
                DiagnosedCause.WEAK_SIGNAL,
                List.of(),
                "The site's " + (reading.size() == 1 ? "device reads" : "devices read") + " nothing but noise.",
                "Tune the coils, move them closer together, and check the wiring. Calibrating will not help yet.",
                List.of()));
    }
}
