package dev.coilfix.server.health.diagnosis;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.pipeline.FrameObserver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteHostingEvent;
import dev.coilfix.server.site.SiteRegistry;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/** Passes every refined frame to its site's diagnosis. A change to a site starts its diagnosis afresh. */
@Component
class DiagnosisMonitor implements FrameObserver {
    private final Map<String, SiteDiagnosis> bySite = new ConcurrentHashMap<>();

    @EventListener
    void on(SiteHostingEvent change) {
        Site site = change.site();
        if (site == null) {
            bySite.remove(change.id());
        } else {
            bySite.put(change.id(), new SiteDiagnosis(site.network()));
        }
    }

    @Override
    public void onRefined(SolverInput input, Solution solution) {
        SiteDiagnosis diagnosis = bySite.get(input.site());
        if (diagnosis != null) {
            diagnosis.add(input.links(), solution);
        }
    }

    SiteDiagnosis diagnosisOf(String site) {
        return Optional.ofNullable(bySite.get(site)).orElseThrow(() -> SiteRegistry.notFound(site));
    }
}
