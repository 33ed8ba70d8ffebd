package dev.coilfix.hardware.transport;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A serial port identified by its device's USB id and, optionally, serial number. Unlike the path, these stay the same
 * when the device is plugged in again.
 *
 * @param usbId the vendor and the product in lower-case hex, as in 0483:5740
 */
public record UsbEndpoint(String usbId, @Nullable String serialNumber, int baud) implements Endpoint {
    @Override
    public Transport open() throws DeviceException {
        return new SerialEndpoint(selectPath(SerialPorts.list()), baud).open();
    }

    String selectPath(List<SerialPorts.Port> ports) throws DeviceException {
        List<String> matches = ports.stream()
                .filter(port -> usbId.equals(port.usbId()))
                .filter(port -> serialNumber == null || serialNumber.equalsIgnoreCase(port.serialNumber()))
                .map(SerialPorts.Port::path)
                .toList();
        if (matches.size() == 1) {
            return matches.get(0);
        }
        String cause = matches.isEmpty()
                ? "no such device is plugged in: `coilfix devices` lists those that are"
                : String.join(" and ", matches) + " match: choose one by its serial number or its path";
        throw new DeviceException(Fault.UNREACHABLE, this + ": " + cause);
    }

    @Override
    public String toString() {
        return "USB " + usbId + (serialNumber == null ? "" : " with serial number " + serialNumber);
    }
}
