package dev.coilfix.server.ingest.device;

import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.InputException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The list of devices that a config file declares. */
public record DeclaredDevices(List<DeviceDeclaration> all) {
    static final DeclaredDevices NONE = new DeclaredDevices(List.of());

    /**
     * Reads the list under {@code coilfix.devices}.
     *
     * @param folder the folder against which relative file names are resolved
     * @param uncorrected whether to ignore the isolation and through corrections that the entries declare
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
