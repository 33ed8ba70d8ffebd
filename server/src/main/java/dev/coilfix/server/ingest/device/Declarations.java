package dev.coilfix.server.ingest.device;

import dev.coilfix.server.format.Documents;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Value;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The devices of a config file. */
public record Declarations(List<Declaration> all) {
    static final Declarations NONE = new Declarations(List.of());

    /**
     * Reads the list under {@code coilfix.devices}.
     *
     * @param folder where the files that it names are looked for
     * @param uncorrected whether to ignore what it says of isolation and through
     */
    public static Declarations read(byte[] yaml, Path folder, boolean uncorrected) {
        Value root = Documents.readOne(yaml);
        Value list = root.optional("coilfix.devices")
                .or(() -> root.optional("coilfix").flatMap(coilfix -> coilfix.optional("devices")))
                .orElseThrow(() -> new InputException("there is no list named devices under coilfix"));
        DeviceReader reader = new DeviceReader(folder, uncorrected);
        Map<String, Declaration> byId = new LinkedHashMap<>();
        for (Value entry : list.items()) {
            Declaration device = reader.read(entry);
            if (byId.put(device.id(), device) != null) {
                throw entry.required("id").error("is \"" + device.id() + "\" like another device's: rename one");
            }
        }
        return new Declarations(List.copyOf(byId.values()));
    }
}
