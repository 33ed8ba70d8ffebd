package dev.coilfix.server.output.mqtt;

/** The topics' names. Ids have no slash or wildcard, so each is one level. */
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

    String siteOf(String topic) {
        return topic.substring(prefix.length() + 1, topic.indexOf('/', prefix.length() + 1));
    }
}
