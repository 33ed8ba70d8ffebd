package dev.coilfix.server.ingest.device;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Set;

/** Hands a device's frames to its site's pipeline, after the checks that a POSTed frame gets. */
final class DeviceFrameSource implements Poller.Sink {
    private final String site;
    private final SiteRegistry sites;
    private final FrameIntake intake;
    private volatile List<String> warnings = List.of();

    DeviceFrameSource(String site, SiteRegistry sites, FrameIntake intake) {
        this.site = site;
        this.sites = sites;
        this.intake = intake;
    }

    @Override
    public OptionalDouble frequencyHz() {
        return sites.find(site).stream().mapToDouble(Site::frequencyHz).findAny();
    }

    @Override
    public void accept(List<TimedLink> links, Tally tally) {
        ArrivalTime arrival = ArrivalTime.now();
        try {
            List<Frame.Reading> readings = admitted(links, intake.reader(site, arrival), tally);
            if (!readings.isEmpty()) {
                intake.feed(
                        FrameIntake.Delivery.of(site, Frame.ofReadings(readings), arrival),
                        newest -> warnings = newest);
            }
        } catch (RefusalException refusal) {
            // The poller learns from the missing frequency that the site has gone.
            if (refusal.reason() != RefusalException.Reason.NO_SUCH_SITE) {
                links.forEach(timed ->
                        tally.dropLink(timed.link().tx(), timed.link().rx(), String.valueOf(refusal.getMessage())));
            }
        }
    }

    /** A stray node costs only its own links, where a POST would be refused whole: nobody is there to send it again. */
    private static List<Frame.Reading> admitted(List<TimedLink> links, FrameReader reader, Tally tally) {
        List<Frame.Reading> readings = new ArrayList<>();
        Set<String> checked = new HashSet<>();
        for (TimedLink timed : links) {
            Link link = timed.link();
            try {
                for (String id : List.of(link.tx(), link.rx())) {
                    if (!checked.contains(id)) {
                        checked.add(reader.checkNodeId("a node", id));
                    }
                }
                readings.add(new Frame.Reading(link, timed.time().truncatedTo(ChronoUnit.MICROS)));
            } catch (InputException e) {
                tally.dropLink(link.tx(), link.rx(), String.valueOf(e.getMessage()));
            }
        }
        return readings;
    }

    /** Returns what looked wrong to the estimator in the last frame. */
    List<String> warnings() {
        return warnings;
    }
}
