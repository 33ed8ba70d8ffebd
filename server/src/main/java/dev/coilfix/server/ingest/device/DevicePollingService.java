package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.transport.SerialPorts;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import org.springframework.context.SmartLifecycle;
import org.springframework.stereotype.Service;

/** Polls the declared devices, from when the server listens until it begins to stop. */
@Service
class DevicePollingService implements SmartLifecycle {
    private final List<PolledDevice> all;
    private final Runnable stopBeforeExit = this::stop;
    private volatile boolean running;

    DevicePollingService(DeclaredDevices declared, SiteRegistry sites, FrameIntake intake, MeterRegistry registry) {
        all = declared.all().stream()
                .map(each -> new PolledDevice(each, new DeviceFrameSource(each.site(), sites, intake)))
                .toList();
        all.forEach(device -> device.registerMetrics(registry));
    }

    List<PolledDevice> all() {
        return all;
    }

    @Override
    public void start() {
        running = true;
        SerialPorts.beforeExit(stopBeforeExit);
        all.forEach(device -> device.poller.start());
    }

    @Override
    public void stop() {
        Poller.stopAll(all.stream().map(device -> device.poller).toList());
        SerialPorts.cancel(stopBeforeExit);
        running = false;
    }

    @Override
    public boolean isRunning() {
        return running;
    }
}
