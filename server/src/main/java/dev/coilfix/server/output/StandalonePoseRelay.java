package dev.coilfix.server.output;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.platform.ServerMode;
import java.util.List;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Hands poses and zone events straight to the outputs, on the pipeline's thread. */
@Component
@Conditional(ServerMode.Standalone.class)
class StandalonePoseRelay implements PoseRelay {
    private final OutputDispatcher outputs;

    StandalonePoseRelay(OutputDispatcher outputs) {
        this.outputs = outputs;
    }

    @Override
    public void publish(String site, List<PoseReport> poses) {
        outputs.dispatch(output -> output.publish(site, poses, PoseOutput.NO_EVENT_ID));
    }

    @Override
    public void publishLate(String site, List<PoseReport> poses) {
        outputs.dispatch(output -> output.publishLate(poses));
    }

    @Override
    public void publishZoneEvent(ZoneEvent event) {
        outputs.dispatch(output -> output.publishZoneEvent(event, PoseOutput.NO_EVENT_ID));
    }

    @Override
    public void forgetAgent(String site, String agent) {
        outputs.dispatch(PoseOutput.Delivery.LIVE, output -> output.forgetAgent(site, agent));
    }
}
