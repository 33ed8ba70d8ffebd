package dev.coilfix.server.ingest.device;

import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.InputException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The devices of a config file. */
public record DeclaredDevices(List<DeviceDeclaration> all) {
    static final DeclaredDevices NONE = new DeclaredDevices(List.of());

    /**
     * Reads the list under {@code coilfix.devices}.
     *
     * @param folder where the files that it names are looked for
     * @param uncorrected whether to ignore what it says of isolation and through
     */
    public static DeclaredDevices read(byte[] yaml, Path folder, boolean uncorrected) {
        DocumentValue root = DocumentParser.readOne(yaml);
        DocumentValue list = root.optional("coilfix.devices")
                .or(() -> root.optional("coilfix").flatMap(coilfix -> coilfix.optional("devices")))
                .orElseThrow(() -> new InputException("there is no list named devices under coilfix"));
        DeviceConfigReader reader = new DeviceConfigReader(folder, uncorrected);
        Map<String, DeviceDeclaration> byId = new LinkedHashMap<>();
        for (DocumentValue entry : list.items()) {
            DeviceDeclaration device = reader.read(entry);
            if (byId.put(device.id(), device) != null) {
                throw entry.required("id").error("is \"" + device.id() + "\" like another device's: rename one");
            }
        }
        return new DeclaredDevices(List.copyOf(byId.values()));
    }
}
