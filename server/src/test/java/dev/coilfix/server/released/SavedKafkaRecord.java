package dev.coilfix.server.released;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.Samples;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import tools.jackson.databind.JsonNode;

/**
 * A Kafka record as text, in the form that the released file has.
 *
 * @param topic the topic's name without the cluster's prefix
 */
record SavedKafkaRecord(
        String topic, long offset, long timestamp, String key, Map<String, String> headers, String value) {
    static SavedKafkaRecord of(String topic, ConsumerRecord<String, String> record) {
        Map<String, String> headers = new LinkedHashMap<>();
        record.headers().forEach(header -> headers.put(header.key(), new String(header.value(), UTF_8)));
        return new SavedKafkaRecord(topic, record.offset(), record.timestamp(), record.key(), headers, record.value());
    }

    String header(String name) {
        return headers.getOrDefault(name, "");
    }

    String type() {
        return header("type");
    }

    JsonNode json() {
        return Samples.parse(value);
    }

    /** Returns a copy that belongs to another site. */
    SavedKafkaRecord forSite(String site) {
        String renamed = value.replace("\"site\":\"" + key + "\"", "\"site\":\"" + site + "\"");
        return new SavedKafkaRecord(topic, offset, timestamp, site, headers, renamed);
    }

    SavedKafkaRecord withHeader(String name, String text) {
        Map<String, String> changed = new LinkedHashMap<>(headers);
        changed.put(name, text);
        return new SavedKafkaRecord(topic, offset, timestamp, key, changed, value);
    }

    ProducerRecord<String, String> toProducerRecord(String fullTopicName, long timestampMs) {
        ProducerRecord<String, String> record = new ProducerRecord<>(fullTopicName, 0, timestampMs, key, value);
        headers.forEach((name, text) -> record.headers().add(name, text.getBytes(UTF_8)));
        return record;
    }

    /** Lists what a consumer can rely on: the key, the version, each header's name, and each JSON field's type. */
    Set<String> formatElements() {
        String kind = String.join(" ", topic, type(), header("stage")).strip() + ": ";
        Set<String> elements = new TreeSet<>();
        elements.add(kind + (key == null ? "no key" : "key"));
        elements.add(kind + "version " + header("version"));
        headers.keySet().forEach(name -> elements.add(kind + "header " + name));
        // The values in the other topics are copies of HTTP bodies.
        if (topic.equals("poses")) {
            addFields(kind + json().path("outcome").asString("") + "$", json(), elements);
        }
        return elements;
    }

    private static void addFields(String location, JsonNode node, Set<String> elements) {
        elements.add(location + " " + node.getNodeType());
        if (node.isArray()) {
            node.forEach(item -> addFields(location + "[]", item, elements));
        } else {
            node.forEachEntry((name, field) -> addFields(location + "." + name, field, elements));
        }
    }
}
