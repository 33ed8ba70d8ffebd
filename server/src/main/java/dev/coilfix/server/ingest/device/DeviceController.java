package dev.coilfix.server.ingest.device;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.platform.web.Bodies;
import dev.coilfix.server.platform.web.Caller;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import tools.jackson.databind.node.ObjectNode;

@RestController
class DeviceController {
    private final Devices devices;

    DeviceController(Devices devices) {
        this.devices = devices;
    }

    @GetMapping("/api/v1/devices")
    ResponseEntity<byte[]> list(ServerHttpRequest request) {
        ObjectNode body = Json.object();
        body.putArray("devices")
                .addAll(devices.all().stream()
                        .filter(device -> Caller.of(request).mayUse(device.site()))
                        .map(Device::toJson)
                        .toList());
        return Bodies.ok(body);
    }
}
