package dev.coilfix.server.output.mqtt;

/** Builds the names of the MQTT topics. Ids contain no slashes or wildcards, so each id is exactly one topic level. */
record MqttTopics(String prefix) {
    String serverStatus() {
        return prefix + "/status";
    }

    String nodeStatus(String node) {
        return serverStatus() + "/" + node;
    }

    String pose(String site, String agent) {
        return prefix + "/" + site + "/agents/" + agent + "/pose";
    }

    String status(String site, String agent) {
        return prefix + "/" + site + "/agents/" + agent + "/status";
    }

    String zoneEvents(String site) {
        return prefix + "/" + site + "/zone-events";
    }

    String frames(String site) {
        return prefix + "/" + site + "/frames";
    }

    String refusals(String site) {
        return prefix + "/" + site + "/refusals";
    }

    boolean isFrames(String topic) {
        return topic.endsWith("/frames");
    }

    String siteOf(String topic) {
        return topic.substring(prefix.length() + 1, topic.indexOf('/', prefix.length() + 1));
    }
}
