package dev.coilfix.hardware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.hardware.emulator.outlet.LoopbackOutlet;
import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.relay.SwitchKind;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

/**
 * Compares the bytes that switch drivers send with the makers' own examples. The expected bytes are independent of the
 * emulators.
 */
class SwitchCommandBytesTest {
    /** Returns the bytes that the driver sends to a switch that gives these replies. */
    private static String sentTo(SwitchKind kind, int contacts, String replies) throws Exception {
        ByteArrayOutputStream received = new ByteArrayOutputStream();
        Outlet outlet = new LoopbackOutlet(
                (in, out) -> {
                    out.write(replies.getBytes(ISO_8859_1));
                    in.transferTo(received);
                },
                0);
        outlet.plugIn();
        try (Wires wires = new Wires(Duration.ofSeconds(5))) {
            kind.setUp(wires.open(outlet.endpoint()), contacts).set(contacts);
        } finally {
            outlet.unplug();
        }
        return received.toString(ISO_8859_1);
    }

    @Test
    void lcusCommandsForRelayTwoMatchTheManual() throws Exception {
        assertThat(HexFormat.of().formatHex(sentTo(SwitchKind.LCUS, 0b10, "").getBytes(ISO_8859_1)))
                .isEqualTo("a00200a2" + "a00201a3" + "a00200a2");
    }

    @Test
    void miniCircuitsCommandsForA2AndB3MatchTheManual() throws Exception {
        assertThat(SwitchKind.MINI_CIRCUITS.nameOf(1) + SwitchKind.MINI_CIRCUITS.nameOf(6))
                .isEqualTo("A2B3");
        assertThat(sentTo(SwitchKind.MINI_CIRCUITS, 1 << 1 | 1 << 6, "\nMN=RC-2SP4T-A18\r\n1\r\n1\n"))
                .isEqualTo("MN?\r\nSETP=0\r\nSETP=66\r\nSETP=0\r\n");
    }

    @Test
    void aMiniCircuitsSwitchWithoutPowerOrOfAnotherModelIsRefused() {
        assertThatThrownBy(() -> sentTo(SwitchKind.MINI_CIRCUITS, 1, "MN=RC-2SP4T-A18\r\n2\r\n"))
                .hasMessageContaining("power supply");
        assertThatThrownBy(() -> sentTo(SwitchKind.MINI_CIRCUITS, 1, "MN=RC-8SPDT-A18\r\n"))
                .hasMessageContaining("RC-8SPDT-A18");
    }
}
