package dev.coilfix.server.ingest.device;

import static dev.coilfix.server.ingest.device.DeviceConfigReader.number;

import dev.coilfix.hardware.audio.AudioPlan;
import dev.coilfix.hardware.audio.AudioSettings;
import dev.coilfix.hardware.audio.PcmEncoding;
import dev.coilfix.hardware.audio.PcmFormat;
import dev.coilfix.hardware.audio.PipeEndpoint;
import dev.coilfix.hardware.audio.SoundCard;
import dev.coilfix.hardware.audio.SoundCardEndpoint;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.server.format.DocumentValue;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.stream.Stream;

/** Reads the config entry of an audio interface, which is a sound card or a stream of raw PCM. */
final class AudioConfigReader {
    private static final List<String> KEYS = List.of("wiring", "reference", "sample-rate-hz", "tones-hz", "gain");
    private static final Map<String, List<String>> KEYS_BY_ADDRESS = Map.of(
            "card", List.of("card", "output-card", "level"),
            "pipe", List.of("pipe", "encoding", "channels"),
            "host", List.of("host", "port", "encoding", "channels"));

    private AudioConfigReader() {}

    static AudioPlan read(DocumentValue entry, EndpointConfigReader endpoints, Path folder) {
        List<String> given = KEYS_BY_ADDRESS.keySet().stream()
                .filter(key -> entry.optional(key).isPresent())
                .toList();
        if (given.size() != 1) {
            throw entry.error("needs exactly one of card (as `coilfix devices` names it), pipe and host (with port)");
        }
        String addressKey = given.get(0);
        entry.allowOnly(
                Stream.of(DeviceConfigReader.COMMON_KEYS, KEYS, KEYS_BY_ADDRESS.getOrDefault(addressKey, List.of()))
                        .flatMap(List::stream)
                        .toArray(String[]::new));
        int rateHz = entry.optional("sample-rate-hz")
                .map(value -> value.integerBetween(PcmFormat.MIN_SAMPLE_RATE_HZ, PcmFormat.MAX_SAMPLE_RATE_HZ))
                .orElse(AudioPlan.USUAL_SAMPLE_RATE_HZ);
        AudioSettings settings = settings(entry, rateHz);
        DocumentValue address = entry.required(addressKey);
        if (addressKey.equals("card")) {
            PcmFormat format = new PcmFormat(PcmEncoding.S24LE, rateHz, settings.inputs());
            Endpoint card = new SoundCardEndpoint(
                    name(address),
                    name(entry.optional("output-card").orElse(address)),
                    format,
                    number(entry, "level", 0.001, 0.95, SoundCardEndpoint.USUAL_LEVEL));
            return new AudioPlan(endpoints.claim(card, address), format, settings);
        }
        // Raw PCM does not describe itself, so its layout is never guessed.
        PcmFormat format = new PcmFormat(
                entry.required("encoding", "give the stream's, which is s16le, s24le, s32le or f32le")
                        .choice(List.of(PcmEncoding.values())),
                rateHz,
                entry.required("channels", "give the number of channels in the stream")
                        .integerBetween(settings.inputs(), SoundCard.MAX_CHANNELS));
        Endpoint stream = addressKey.equals("pipe")
                ? endpoints.claim(new PipeEndpoint(folder.resolve(name(address))), address)
                : endpoints.read(entry, 0, OptionalInt.empty());
        return new AudioPlan(stream, format, settings);
    }

    private static String name(DocumentValue value) {
        if (value.text().isBlank() || value.text().indexOf(0) >= 0) {
            throw value.mustBe("a name");
        }
        return value.text();
    }

    private static AudioSettings settings(DocumentValue entry, int rateHz) {
        DocumentValue reference = entry.required(
                        "reference", "loop an output back to an input, and give them as in {output: 4, input: 7}")
                .allowOnly("input", "output");
        int input = reference.required("input").integerBetween(1, SoundCard.MAX_CHANNELS);
        OptionalInt output = reference.optional("output").stream()
                .mapToInt(value -> value.integerBetween(1, SoundCard.MAX_CHANNELS))
                .findAny();
        Wiring<Integer> wiring = WiringConfigReader.ofChannels(entry.required("wiring"), input, output);
        List<Double> tones = entry.optional("tones-hz").map(DocumentValue::items).orElse(List.of()).stream()
                .map(DocumentValue::number)
                .toList();
        AudioSettings settings = new AudioSettings(
                wiring,
                input,
                output,
                number(entry, "max-rate-hz", 5, 500, DeviceConfigReader.DEFAULT_RATE_HZ),
                tones,
                number(entry, "gain", 1e-9, 1e9, 1));
        entry.optional("tones-hz").ifPresent(value -> {
            int subcoils = wiring.transmitConnections().size();
            if (tones.size() != subcoils) {
                throw value.error("has " + tones.size() + " tones, but needs one for each of the " + subcoils
                        + " transmitting subcoils");
            }
            try {
                settings.tonesAt(tones.get(0), rateHz);
            } catch (IllegalArgumentException e) {
                throw value.error("cannot be used: " + e.getMessage());
            }
        });
        return settings;
    }
}
