package dev.coilfix.server.ingest.device;

import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.stereotype.Component;

/** A missing instrument leaves the server UP as a whole, since a supervisor's restart would not bring it back. */
@Component
class DevicesHealthIndicator implements HealthIndicator {
    private final DevicePollingService devices;

    DevicesHealthIndicator(DevicePollingService devices) {
        this.devices = devices;
    }

    @Override
    public Health health() {
        Health.Builder health =
                devices.all().stream().allMatch(PolledDevice::isPolling) ? Health.up() : Health.status("DEGRADED");
        devices.all().forEach(device -> health.withDetail(device.id(), device.toJson()));
        return health.build();
    }
}
