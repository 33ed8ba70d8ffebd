package dev.coilfix.hardware.audio;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.util.List;
import javax.sound.sampled.AudioFormat;
import javax.sound.sampled.DataLine;
import javax.sound.sampled.Line;
import javax.sound.sampled.Mixer;
import javax.sound.sampled.SourceDataLine;
import javax.sound.sampled.TargetDataLine;
import org.junit.jupiter.api.Test;

/** Choosing a card and a format, on made-up cards that record only 16 bits on all of their four channels at 48 kHz. */
class SoundCardTest {
    private static final AudioFormat ONLY_FORMAT = new AudioFormat(48_000, 16, 4, true, false);

    private static <T> T fake(Class<T> type, InvocationHandler handler) {
        return type.cast(Proxy.newProxyInstance(SoundCardTest.class.getClassLoader(), new Class<?>[] {type}, handler));
    }

    private static SoundCard card(String name) {
        DataLine.Info offered = new DataLine.Info(TargetDataLine.class, ONLY_FORMAT);
        TargetDataLine line = fake(TargetDataLine.class, (self, method, arguments) -> switch (method.getName()) {
            case "getFormat" -> ONLY_FORMAT;
            case "available" -> 8;
            case "read" ->
                ByteBuffer.wrap((byte[]) arguments[0])
                        .put(new byte[] {1, 2, 3, -4, 5, 6, 7, 8})
                        .position();
            default -> null;
        });
        return new SoundCard(fake(Mixer.class, (self, method, arguments) -> switch (method.getName()) {
            case "getMixerInfo" -> new Mixer.Info(name, "", "USB Audio", "") {};
            case "getTargetLineInfo" -> new Line.Info[] {offered};
            case "getSourceLineInfo" -> new Line.Info[0];
            case "isLineSupported" -> ((Line.Info) arguments[0]).matches(offered);
            default -> line;
        }));
    }

    @Test
    void aCardIsFoundByItsNameOrAnUnambiguousPart() throws Exception {
        List<SoundCard> cards = List.of(card("Octo"), card("Octo Pro"));
        assertThat(SoundCard.find(cards, "Octo", TargetDataLine.class)).isSameAs(cards.get(0));
        assertThat(SoundCard.find(cards, "pro", TargetDataLine.class)).isSameAs(cards.get(1));
        assertThatThrownBy(() -> SoundCard.find(cards, "usb", TargetDataLine.class))
                .hasMessageContaining("fits several");
        assertThatThrownBy(() -> SoundCard.find(cards, "Octo", SourceDataLine.class))
                .hasMessageContaining("can play");
    }

    @Test
    void theCardsOwnFormatIsConvertedAndWhatItLacksIsNamed() throws Exception {
        SoundCard card = card("Quad");
        try (SoundCardTransport transport = new SoundCardTransport(
                card.open(TargetDataLine.class, 48_000, 2), new PcmFormat(PcmEncoding.S24LE, 48_000, 2), () -> {})) {
            byte[] bytes = new byte[6];
            assertThat(transport.read(bytes)).isEqualTo(6);
            assertThat(bytes).containsExactly(0, 1, 2, 0, 3, -4);
        }
        assertThatThrownBy(() -> card.open(TargetDataLine.class, 48_000, 7))
                .hasMessageContainingAll("cannot record 7 channels", "only 4");
        assertThatThrownBy(() -> card.open(TargetDataLine.class, 96_000, 2))
                .hasMessageContaining("does not offer that rate");
    }
}
