package dev.coilfix.server.ingest.device;

import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.stereotype.Component;

/**
 * Reports the devices in {@code /actuator/health}, as DEGRADED if any is not polling or reads only noise. The server as
 * a whole stays UP, because a restart by a supervisor would not bring back a missing instrument.
 */
@Component
class DevicesHealthIndicator implements HealthIndicator {
    private final DevicePollingService devices;

    DevicesHealthIndicator(DevicePollingService devices) {
        this.devices = devices;
    }

    @Override
    public Health health() {
        Health.Builder health =
                devices.all().stream().allMatch(device -> device.isPolling() && !device.readsOnlyNoise())
                        ? Health.up()
                        : Health.status("DEGRADED");
        devices.all().forEach(device -> health.withDetail(device.id(), device.toJson()));
        return health.build();
    }
}
