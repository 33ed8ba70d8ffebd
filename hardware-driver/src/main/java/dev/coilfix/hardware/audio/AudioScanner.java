package dev.coilfix.hardware.audio;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Fault;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Reads live PCM until it gives a frame, and times that frame by the sample clock. It waits out a short dropout. */
final class AudioScanner implements Scanner {
    /** A sound server can take this long to start playing. */
    private static final Duration MAX_FIRST_OUTAGE = Duration.ofMillis(2500);

    private static final Duration MAX_OUTAGE = Duration.ofSeconds(1);

    private final Wire wire;
    private final AudioFrameDecoder decoder;
    private final String identity;
    private final SampleClockSync clock = new SampleClockSync();

    AudioScanner(Wire wire, AudioFrameDecoder decoder, String identity) {
        this.wire = wire;
        this.decoder = decoder;
        this.identity = identity;
    }

    @Override
    public String identity() {
        return identity;
    }

    @Override
    public List<TimedLink> scan() throws IOException {
        for (boolean inOutage = false; ; inOutage = true) {
            List<Link> links = decode(readFrame());
            boolean usable = decoder.outage().isZero();
            if (!usable && !inOutage) {
                clock.restart();
            }
            clock.observe(decoder.streamTime(), Instant.now());
            if (usable) {
                Instant time = clock.nextFrameTime(decoder.frameTime());
                return links.stream().map(link -> new TimedLink(link, time)).toList();
            }
            Optional<DeviceException> problem = decoder.referenceProblem();
            if (problem.isPresent()
                    && decoder.outage().compareTo(decoder.hasStarted() ? MAX_OUTAGE : MAX_FIRST_OUTAGE) > 0) {
                throw withEndpoint(problem.get());
            }
        }
    }

    private ByteBuffer readFrame() throws IOException {
        wire.allow(decoder.frameInterval());
        try {
            return wire.next(decoder.bytesPerFrame());
        } catch (DeviceException e) {
            throw e.fault() == Fault.TIMEOUT
                    ? wire.fault(Fault.TIMEOUT, "no samples are arriving: check that it is connected and recording")
                    : e;
        }
    }

    private List<Link> decode(ByteBuffer pcm) throws DeviceException {
        try {
            return decoder.decode(pcm);
        } catch (DeviceException e) {
            throw withEndpoint(e);
        }
    }

    private DeviceException withEndpoint(DeviceException problem) {
        return wire.fault(problem.fault(), String.valueOf(problem.getMessage()));
    }
}
