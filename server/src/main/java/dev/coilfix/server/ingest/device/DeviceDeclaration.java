package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.poll.Poller;

/** One device of the config file. */
public record DeviceDeclaration(String id, String site, String kind, Poller.Settings settings) {}
