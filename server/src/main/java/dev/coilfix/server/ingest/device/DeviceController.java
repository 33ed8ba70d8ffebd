package dev.coilfix.server.ingest.device;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.HttpBodies;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import tools.jackson.databind.node.ObjectNode;

/** The HTTP route that lists the declared devices with their states, for the sites that the caller may use. */
@RestController
class DeviceController {
    private final DevicePollingService devices;

    DeviceController(DevicePollingService devices) {
        this.devices = devices;
    }

    @GetMapping("/api/v1/devices")
    ResponseEntity<byte[]> list(ServerHttpRequest request) {
        ObjectNode body = Json.object();
        body.putArray("devices")
                .addAll(devices.all().stream()
                        .filter(device -> ApiCaller.of(request).mayUseSite(device.site()))
                        .map(PolledDevice::toJson)
                        .toList());
        return HttpBodies.ok(body);
    }
}
