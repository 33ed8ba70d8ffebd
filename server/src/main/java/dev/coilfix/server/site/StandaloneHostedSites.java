package dev.coilfix.server.site;

import dev.coilfix.server.platform.ServerMode;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** A standalone server hosts every site. */
@Component
@Conditional(ServerMode.Standalone.class)
class StandaloneHostedSites implements HostedSites {
    @Override
    public boolean isHost(String site) {
        return true;
    }
}
