#include "coil_gateway.h"

enum { WELCOME = 0x81, NODE = 0x82, READING = 0x83, DONE = 0x84, REFUSAL = 0xFF };
enum { HEADER_BYTES = 4, CRC_BYTES = 4 };

/* In the encoded bytes, a packet starts after the opening zero and the first COBS distance byte. */
enum { PACKET_START = 2 };

typedef char float_must_have_32_bits[sizeof(float) == sizeof(uint32_t) ? 1 : -1];

/* Computes the CRC bit by bit, which needs no table. A hardware CRC unit can replace it. */
static uint32_t crc32(const uint8_t *bytes, size_t count) {
    uint32_t crc = UINT32_C(0xFFFFFFFF);
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = (crc & 1) ? (crc >> 1) ^ UINT32_C(0xEDB88320) : crc >> 1;
        }
    }
    return ~crc;
}

static uint32_t get(const uint8_t *at, int bytes) {
    uint32_t value = 0;
    while (bytes-- > 0) {
        value = value << 8 | at[bytes];
    }
    return value;
}

static uint8_t *put(uint8_t *at, uint32_t value, int bytes) {
    for (; bytes > 0; bytes--, value >>= 8) {
        *at++ = (uint8_t)value;
    }
    return at;
}

static uint8_t *put_text(uint8_t *at, const char *text) {
    uint8_t length = 0;
    for (; length < CG_TEXT_MAX && text[length] != '\0'; length++) {
        at[1 + length] = (uint8_t)text[length];
    }
    *at = length;
    return at + 1 + length;
}

static uint8_t *put_matrix(uint8_t *at, const float matrix[3][3]) {
    for (int entry = 0; entry < 9; entry++) {
        union {
            float number;
            uint32_t bits;
        } value;
        value.number = matrix[entry / 3][entry % 3];
        at = put(at, value.bits, 4);
    }
    return at;
}

static uint8_t *begin(uint8_t *line, uint8_t type, uint16_t sequence) {
    return put(put(put(line + PACKET_START, CG_VERSION, 1), type, 1), sequence, 2);
}

/* Appends the CRC and applies COBS: each zero, and an extra leading byte, becomes the distance to the next zero. */
static size_t finish(uint8_t *line, uint8_t *end) {
    uint8_t *packet = line + PACKET_START;
    uint8_t *closing = put(end, crc32(packet, (size_t)(end - packet)), CRC_BYTES);
    uint8_t *next_zero = closing;
    line[0] = line[1] = *closing = 0;
    for (uint8_t *at = closing - 1; at > line; at--) {
        if (*at == 0) {
            *at = (uint8_t)(next_zero - at);
            next_zero = at;
        }
    }
    return (size_t)(closing - line) + 1;
}

size_t cg_write_welcome(uint8_t line[CG_LINE_MAX], uint16_t sequence, uint32_t frequency_hz, const char *name) {
    return finish(line, put_text(put(begin(line, WELCOME, sequence), frequency_hz, 4), name));
}

size_t cg_write_node(uint8_t line[CG_LINE_MAX], uint16_t sequence, uint16_t address, bool transmits, const char *id) {
    return finish(line, put_text(put(put(begin(line, NODE, sequence), address, 2), transmits, 1), id));
}

size_t cg_write_reading(uint8_t line[CG_LINE_MAX], uint16_t sequence, const cg_reading *reading) {
    uint8_t *at = begin(line, READING, sequence);
    at = put(put(at, reading->tx, 2), reading->rx, 2);
    at = put(put(at, reading->time_us, 4), reading->saturated, 1);
    return finish(line, put_matrix(put_matrix(at, reading->re), reading->im));
}

size_t cg_write_done(uint8_t line[CG_LINE_MAX], uint16_t sequence, uint16_t count, uint32_t request_time_us) {
    return finish(line, put(put(begin(line, DONE, sequence), count, 2), request_time_us, 4));
}

size_t cg_write_refusal(uint8_t line[CG_LINE_MAX], uint16_t sequence, uint8_t code, const char *text) {
    return finish(line, put_text(put(begin(line, REFUSAL, sequence), code, 1), text));
}

/* Reverses COBS in place. Returns whether the distances lead exactly to the end, as they do in a valid packet. */
static bool unstuff(uint8_t *bytes, size_t length) {
    size_t at = 0;
    while (at < length) {
        size_t distance = bytes[at];
        bytes[at] = 0;
        at += distance;
    }
    return at == length;
}

static void parse(const uint8_t *packet, size_t payload_bytes, cg_request *request) {
    uint8_t type = packet[1];
    size_t needed = type == CG_HELLO ? 4 : type == CG_POLL ? 2 : 0;
    request->version = packet[0];
    request->type = payload_bytes < needed || type > CG_STOP ? (uint8_t)CG_MALFORMED : type;
    request->sequence = (uint16_t)get(packet + 2, 2);
    request->frequency_hz = request->type == CG_HELLO ? get(packet + HEADER_BYTES, 4) : 0;
    request->tx = (uint16_t)(request->type == CG_POLL ? get(packet + HEADER_BYTES, 2) : 0);
}

bool cg_decode(cg_decoder *decoder, uint8_t byte, cg_request *request) {
    size_t length = decoder->length;
    if (byte != 0) {
        /* The length saturates at one more than the buffer's size, which marks a packet that is too long. */
        if (length < sizeof decoder->bytes) {
            decoder->bytes[length] = byte;
        }
        if (length <= sizeof decoder->bytes) {
            decoder->length++;
        }
        return false;
    }
    decoder->length = 0;
    if (length < 1 + HEADER_BYTES + CRC_BYTES || length > sizeof decoder->bytes || !unstuff(decoder->bytes, length)) {
        return false;
    }
    const uint8_t *packet = decoder->bytes + 1;
    size_t size = length - 1 - CRC_BYTES;
    if (get(packet + size, CRC_BYTES) != crc32(packet, size)) {
        return false;
    }
    parse(packet, size - HEADER_BYTES, request);
    return true;
}
