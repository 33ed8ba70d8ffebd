package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.transport.SerialPorts;
import dev.coilfix.server.pipeline.Intake;
import dev.coilfix.server.site.Sites;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import org.springframework.context.SmartLifecycle;
import org.springframework.stereotype.Service;

/** Polls the declared devices, from when the server listens until it begins to stop. */
@Service
class Devices implements SmartLifecycle {
    private final List<Device> all;
    private final Runnable lastStep = this::stop;
    private volatile boolean running;

    Devices(Declarations declared, Sites sites, Intake intake, MeterRegistry registry) {
        all = declared.all().stream()
                .map(each -> new Device(each, new SiteFeed(each.site(), sites, intake)))
                .toList();
        all.forEach(device -> device.register(registry));
    }

    List<Device> all() {
        return all;
    }

    @Override
    public void start() {
        running = true;
        SerialPorts.beforeExit(lastStep);
        all.forEach(device -> device.poller.start());
    }

    @Override
    public void stop() {
        Poller.stopAll(all.stream().map(device -> device.poller).toList());
        SerialPorts.cancel(lastStep);
        running = false;
    }

    @Override
    public boolean isRunning() {
        return running;
    }
}
