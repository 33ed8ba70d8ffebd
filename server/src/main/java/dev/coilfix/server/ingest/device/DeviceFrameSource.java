package dev.coilfix.server.ingest.device;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.server.format.ChannelMatrixJson;
import dev.coilfix.server.format.ChannelMatrixJson.End;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.pipeline.FrameSubmission;
import dev.coilfix.server.pipeline.IntakeResult;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/** Turns each scan of a device into a frame, and hands it to the site's pipeline. The device's poller calls it. */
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
        try {
            intake.submit(FrameSubmission.ofFrame(site, ArrivalTime.now(), reader -> frameOf(links, reader, tally)))
                    .filter(result -> result.accepted() > 0)
                    .map(IntakeResult::warnings)
                    // In a cluster, a refusal can come after this call has returned.
                    .onErrorResume(refusal -> Mono.just(List.of(String.valueOf(refusal.getMessage()))))
                    .subscribe(newest -> warnings = newest);
        } catch (RefusalException refusal) {
            // A deleted site is no fault of the device. The poller notices that the site has no frequency, and waits.
            if (refusal.reason() != RefusalException.Reason.NO_SUCH_SITE) {
                links.forEach(timed -> dropLink(timed.link(), refusal, tally));
            }
        }
    }

    /**
     * Builds a frame, leaving out the links of any node that the site refuses. A POST with such a node is refused
     * whole, but a device cannot correct and resend a scan.
     */
    private Optional<Frame> frameOf(List<TimedLink> links, FrameReader reader, Tally tally) {
        List<Frame.Reading> readings = new ArrayList<>();
        Set<String> checkedIds = new HashSet<>();
        Function<String, End> endOf = sites.get(site).linkEnds();
        for (TimedLink timed : links) {
            Link link = timed.link();
            try {
                for (String id : List.of(link.tx(), link.rx())) {
                    if (!checkedIds.contains(id)) {
                        checkedIds.add(reader.checkNodeId("a node", id));
                    }
                }
                checkSubcoils(link, endOf.apply(link.tx()), endOf.apply(link.rx()));
                readings.add(new Frame.Reading(link, timed.time().truncatedTo(ChronoUnit.MICROS)));
            } catch (InputException e) {
                dropLink(link, e, tally);
            }
        }
        return readings.isEmpty() ? Optional.empty() : Optional.of(Frame.ofReadings(readings));
    }

    /** Refuses a link of which no estimator could use anything, because the device and the site name other subcoils. */
    private static void checkSubcoils(Link link, End tx, End rx) {
        EntrySet read = link.measured().union(link.clipped());
        if (read.intersection(ChannelMatrixJson.entriesBetween(tx, rx)).isEmpty()) {
            throw new InputException(
                    "the device reads only subcoils that its nodes do not have. In the site, coil.axes is \""
                            + tx.axes() + "\" for " + tx.id() + " and \"" + rx.axes() + "\" for " + rx.id()
                            + ": correct the site or the wiring");
        }
    }

    private static void dropLink(Link link, RuntimeException cause, Tally tally) {
        tally.dropLink(link.tx(), link.rx(), String.valueOf(cause.getMessage()));
    }

    /** Returns the warnings about the last frame or, in a cluster, the reason why it was refused. */
    List<String> warnings() {
        return warnings;
    }
}
