package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.poll.Poller;

/** One device as the config file declares it: the site that it measures, and how to poll it. */
public record DeviceDeclaration(String id, String site, String kind, Poller.Settings settings) {}
