package dev.coilfix.server.device;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.json.InputException;
import dev.coilfix.server.pipeline.Arrival;
import dev.coilfix.server.pipeline.Pipelines;
import dev.coilfix.server.pipeline.SitePipeline;
import dev.coilfix.server.pose.Stage;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.Sites;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Set;
import org.springframework.web.server.ResponseStatusException;

/** Hands a device's frames to its site's pipeline, after the checks that a POSTed frame gets. */
final class SiteFeed implements Poller.Sink {
    private final String site;
    private final Sites sites;
    private final Pipelines pipelines;
    private volatile List<String> warnings = List.of();

    SiteFeed(String site, Sites sites, Pipelines pipelines) {
        this.site = site;
        this.sites = sites;
        this.pipelines = pipelines;
    }

    @Override
    public OptionalDouble frequencyHz() {
        return sites.find(site).stream().mapToDouble(Site::frequencyHz).findAny();
    }

    @Override
    public void accept(List<TimedLink> links, Tally tally) {
        Arrival arrival = Arrival.now();
        try {
            SitePipeline pipeline = pipelines.of(site);
            List<Frame.Reading> readings = admitted(links, pipeline.reader(arrival), tally);
            if (!readings.isEmpty()) {
                warnings = requireNonNull(pipeline.submit(List.of(Frame.ofReadings(readings)), arrival, Stage.INSTANT)
                                .block())
                        .warnings();
            }
        } catch (ResponseStatusException deleted) {
            // The poller learns from the missing frequency that the site has gone.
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
                        checked.add(reader.node("a node", id));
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
