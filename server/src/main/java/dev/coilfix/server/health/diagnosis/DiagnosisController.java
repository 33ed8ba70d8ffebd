package dev.coilfix.server.health.diagnosis;

import dev.coilfix.core.diagnosis.DiagnosedCause;
import dev.coilfix.core.diagnosis.NetworkDiagnosis;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.ingest.device.DeviceNoiseCheck;
import dev.coilfix.server.platform.web.HttpBodies;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** The HTTP route that names the cause of a site's bad poses, and the next step. */
@RestController
class DiagnosisController {
    private final DiagnosisMonitor monitor;
    private final DeviceNoiseCheck noiseCheck;

    DiagnosisController(DiagnosisMonitor monitor, DeviceNoiseCheck noiseCheck) {
        this.noiseCheck = noiseCheck;
        this.monitor = monitor;
    }

    @GetMapping("/api/v1/sites/{site}/diagnosis")
    Mono<ResponseEntity<byte[]>> get(@PathVariable String site) {
        return HttpBodies.blocking(
                () -> HttpBodies.ok(toJson(site, monitor.diagnosisOf(site).current())));
    }

    private ObjectNode toJson(String site, SiteDiagnosis.Result result) {
        // Good poses beside a device that reads only noise come from another source, and need no diagnosis.
        NetworkDiagnosis diagnosis = result.diagnosis().cause() == DiagnosedCause.OK
                ? result.diagnosis()
                : noiseCheck.diagnose(site).orElse(result.diagnosis());
        ObjectNode json = Json.object()
                .put("cause", ApiSpelling.of(diagnosis.cause()))
                .put("description", diagnosis.description())
                .put("nextStep", diagnosis.nextStep());
        diagnosis.nodes().forEach(json.putArray("nodes")::add);
        diagnosis.alternatives().stream().map(ApiSpelling::of).forEach(json.putArray("alternatives")::add);
        return json.put("frames", result.frames()).put("checked", TimeFormat.write(result.checked()));
    }
}
