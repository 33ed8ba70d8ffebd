package dev.coilfix.server.format;

import tools.jackson.databind.JsonNode;
import tools.jackson.dataformat.cbor.CBORMapper;
import tools.jackson.dataformat.cbor.CBORWriteFeature;

/** The two encodings of frames and answers. CBOR (RFC 8949) holds the same documents as JSON, in binary. */
public enum DocumentEncoding {
    JSON,
    CBOR;

    /** Loads the mapper on first use, so that a command which never meets CBOR starts no slower. */
    private static final class CborMapperHolder {
        /** An error message may quote half of a surrogate pair, which UTF-8 cannot hold. It is replaced. */
        static final CBORMapper MAPPER = CBORMapper.builder()
                .enable(CBORWriteFeature.LENIENT_UTF_ENCODING)
                .build();
    }

    public byte[] toBytes(JsonNode document) {
        return this == JSON ? Json.toBytes(document) : CborMapperHolder.MAPPER.writeValueAsBytes(document);
    }

    /** Reads back what this server wrote. */
    public JsonNode parseTrusted(byte[] document) {
        return this == JSON ? Json.parseTrusted(document) : CborMapperHolder.MAPPER.readTree(document);
    }
}
