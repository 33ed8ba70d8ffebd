package dev.coilfix.hardware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.List;
import java.util.Random;

/** Generates random bytes and random mutations of valid input, reproducibly from a seed. */
public final class ByteFuzzer {
    private static final List<String> TOKENS =
            List.of("9999999999", "-", ",", "1e999", "\n", "\r", "#9999999999", "[", "ch> ", "NaN", " ", "\0", "!");

    private ByteFuzzer() {}

    public static byte[] noise(Random random, int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return bytes;
    }

    /** Returns a copy in which one to three short ranges are replaced, removed, repeated or inserted. */
    public static byte[] mutate(byte[] original, Random random) {
        StringBuilder bytes = new StringBuilder(new String(original, ISO_8859_1));
        for (int edits = 1 + random.nextInt(3); edits > 0; edits--) {
            int from = random.nextInt(bytes.length() + 1), to = Math.min(bytes.length(), from + 1 + random.nextInt(8));
            String stretch = bytes.substring(from, to);
            bytes.replace(
                    from,
                    to,
                    switch (random.nextInt(5)) {
                        case 0 -> "";
                        case 1 -> stretch.repeat(random.nextInt(20) == 0 ? 10_000 : 2);
                        case 2 -> new String(noise(random, to - from), ISO_8859_1);
                        case 3 -> TOKENS.get(random.nextInt(TOKENS.size())) + stretch;
                        default -> new String(noise(random, 1 + random.nextInt(40)), ISO_8859_1) + stretch;
                    });
        }
        return bytes.toString().getBytes(ISO_8859_1);
    }
}
