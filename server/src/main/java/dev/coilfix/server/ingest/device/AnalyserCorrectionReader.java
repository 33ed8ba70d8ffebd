package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Correction;
import dev.coilfix.hardware.scan.Ends;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.server.format.ChannelMatrixJson;
import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.numbers.complex.Complex;
import org.jspecify.annotations.Nullable;

/**
 * Reads a network analyser's leakage and through corrections from the config file: the keys {@code isolation},
 * {@code isolation-file} and {@code through}.
 */
final class AnalyserCorrectionReader {
    private AnalyserCorrectionReader() {}

    static Optional<DocumentValue> throughContacts(DocumentValue device) {
        return device.optional("through").flatMap(through -> through.optional("contacts"));
    }

    static Correction read(DocumentValue device, Wiring<?> wiring, @Nullable SwitchConfigReader switches, Path folder) {
        String isolation = switches == null
                ? "none"
                : device.optional("isolation")
                        .map(value -> value.choice(List.of("loaded", "open", "none")))
                        .orElse("loaded");
        boolean measuresIsolation = !isolation.equals("none"), allowsForLoad = isolation.equals("loaded");
        Correction.Leakage leakage = device.optional("isolation-file")
                .map(name -> leakage(name, wiring, folder))
                .orElse(null);
        DocumentValue through = device.optional("through").orElse(null);
        if (through == null) {
            return new Correction(measuresIsolation, leakage, null, Complex.ONE, allowsForLoad);
        }
        if (switches != null && through.optional("db").isEmpty()) {
            through.allowOnly("contacts", "loss-db", "db", "deg");
            Route route = switches.route(through.required("contacts"));
            double lossDb = through.allowOnly("contacts", "loss-db")
                    .optional("loss-db")
                    .map(value -> value.numberBetween(0, 100))
                    .orElse(0.0);
            return new Correction(measuresIsolation, leakage, route, polar(lossDb, 0), allowsForLoad);
        }
        through.allowOnly("db", "deg");
        return new Correction(
                measuresIsolation,
                leakage,
                null,
                polar(
                        through.required("db").numberBetween(-150, 150),
                        through.required("deg").numberBetween(-360, 360)),
                allowsForLoad);
    }

    private static Complex polar(double decibels, double degrees) {
        return Complex.ofPolar(Math.pow(10, decibels / 20), Math.toRadians(degrees));
    }

    private static Correction.Leakage leakage(DocumentValue name, Wiring<?> wiring, Path folder) {
        Map<Ends, Block> byLink = new HashMap<>();
        double frequencyHz;
        try {
            DocumentValue frame = DocumentParser.readOne(Files.readAllBytes(folder.resolve(name.text())));
            frequencyHz = frame.required("frequencyHz").number();
            for (DocumentValue link : frame.required("links").items()) {
                Ends ends =
                        new Ends(link.required("tx").text(), link.required("rx").text());
                if (wiring.links().contains(ends)) {
                    // A frame may leave out a part, but a recorded leakage has both.
                    link.required("re");
                    link.required("im");
                    byLink.put(
                            ends,
                            Block.of(ChannelMatrixJson.read(
                                    link,
                                    new ChannelMatrixJson.End(ends.tx(), "xyz"),
                                    new ChannelMatrixJson.End(ends.rx(), "xyz"))));
                }
            }
        } catch (IOException | InvalidPathException e) {
            throw name.error(
                    "is " + name + ", which cannot be read: a relative path starts at the config file's folder");
        } catch (InputException e) {
            throw name.error("is " + name + ", which is not what `coilfix devices --read` prints: " + e.getMessage());
        }
        for (Ends link : wiring.links()) {
            Block recorded = byLink.get(link);
            if (recorded == null
                    || !wiring.entries(link).minus(recorded.measured()).isEmpty()) {
                throw name.error((recorded == null ? "has no link from " : "lacks an entry of the link from ")
                        + link.tx() + " to " + link.rx() + ": record it again with this wiring");
            }
        }
        return new Correction.Leakage(frequencyHz, byLink);
    }
}
