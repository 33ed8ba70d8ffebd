package dev.coilfix.server.output.openigtlink;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Arrays;
import org.springframework.util.DigestUtils;

/** Encodes a pose as an OpenIGTLink TRANSFORM message, with a version 1 header. */
final class OpenIgtLinkTransformEncoder {
    private static final int HEADER_BYTES = 58, BODY_BYTES = 48, TYPE_BYTES = 12, NAME_BYTES = 20;
    private static final long ECMA_182 = 0x42F0E1EBA9EA3693L;
    private static final int HASH_DIGITS = 10;

    private OpenIgtLinkTransformEncoder() {}

    static byte[] encode(String name, Instant time, Pose pose) {
        ByteBuffer body = ByteBuffer.wrap(new byte[BODY_BYTES]);
        Matrix3 rotation = pose.orientation().matrix();
        for (int i = 0; i < 9; i++) {
            body.putFloat((float) rotation.get(i % 3, i / 3));
        }
        Vector3 millimetres = pose.position().times(1e3);
        body.putFloat((float) millimetres.x()).putFloat((float) millimetres.y()).putFloat((float) millimetres.z());
        return ByteBuffer.wrap(new byte[HEADER_BYTES + BODY_BYTES])
                .putShort((short) 1)
                .put(Arrays.copyOf("TRANSFORM".getBytes(US_ASCII), TYPE_BYTES))
                .put(Arrays.copyOf(shortenName(name).getBytes(US_ASCII), NAME_BYTES))
                .putInt((int) time.getEpochSecond())
                .putInt((int) (((long) time.getNano() << 32) / 1_000_000_000))
                .putLong(BODY_BYTES)
                .putLong(crc(body.array()))
                .put(body.array())
                .array();
    }

    /**
     * Fits a device name into the header's 20 bytes. A longer name is cut and ends in a tilde, which no id contains,
     * and a hash of the whole name. The result is the same on every run.
     */
    static String shortenName(String name) {
        if (name.length() <= NAME_BYTES) {
            return name;
        }
        return name.substring(0, NAME_BYTES - HASH_DIGITS - 1) + "~"
                + DigestUtils.md5DigestAsHex(name.getBytes(US_ASCII)).substring(0, HASH_DIGITS);
    }

    /** Returns the CRC-64 of ECMA-182, which the header carries for the body. */
    static long crc(byte[] bytes) {
        long crc = 0;
        for (byte each : bytes) {
            crc ^= (long) each << 56;
            for (int bit = 0; bit < 8; bit++) {
                crc = (crc << 1) ^ ((crc >> 63) & ECMA_182);
            }
        }
        return crc;
    }
}
