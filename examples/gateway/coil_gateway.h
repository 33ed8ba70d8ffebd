/*
 * The gateway's side of the coil gateway protocol, version 1: see docs/gateway-protocol.md.
 *
 * It is C99, allocates nothing, keeps no global state, calls no library function, and works in either byte order. It
 * assumes only that float is IEEE 754 single precision.
 */
#ifndef COIL_GATEWAY_H
#define COIL_GATEWAY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CG_VERSION 1

/* A buffer of CG_LINE_MAX bytes holds any packet that this codec writes. Text is truncated to CG_TEXT_MAX bytes. */
#define CG_LINE_MAX 92
#define CG_TEXT_MAX 64

enum cg_request_type { CG_MALFORMED = 0, CG_HELLO = 1, CG_DISCOVER = 2, CG_POLL = 3, CG_STOP = 4 };

enum cg_refusal_code { CG_OTHER_VERSION = 1, CG_BAD_REQUEST = 2, CG_NOT_GREETED = 3, CG_NO_SUCH_NODE = 4 };

typedef struct {
    uint8_t version;
    uint8_t type;
    uint16_t sequence;
    uint32_t frequency_hz; /* of CG_HELLO; 0 identifies the gateway and changes nothing */
    uint16_t tx;           /* of CG_POLL */
} cg_request;

/*
 * Set an entry to NAN if it was not measured, and to INFINITY if it saturated; either part will do. A gateway that
 * measures only real parts leaves im at zero.
 */
typedef struct {
    uint16_t tx;
    uint16_t rx;
    uint32_t time_us; /* the middle of the measurement */
    bool saturated;   /* if the saturated entries are not known; the host drops the whole link */
    float re[3][3];   /* [receiving subcoil][transmitting subcoil] */
    float im[3][3];
} cg_reading;

/* The decoder's state. Initialise it to all zeros. */
typedef struct {
    uint8_t bytes[255];
    uint16_t length;
} cg_decoder;

/* Decodes one received byte. If it completes a packet with a valid CRC, fills in the request and returns true. */
bool cg_decode(cg_decoder *decoder, uint8_t byte, cg_request *request);

/* Each of these encodes one packet, ready to send, and returns its length. Pass the request's sequence number. */
size_t cg_write_welcome(uint8_t line[CG_LINE_MAX], uint16_t sequence, uint32_t frequency_hz, const char *name);
size_t cg_write_node(uint8_t line[CG_LINE_MAX], uint16_t sequence, uint16_t address, bool transmits, const char *id);
size_t cg_write_reading(uint8_t line[CG_LINE_MAX], uint16_t sequence, const cg_reading *reading);
size_t cg_write_done(uint8_t line[CG_LINE_MAX], uint16_t sequence, uint16_t count, uint32_t request_time_us);
size_t cg_write_refusal(uint8_t line[CG_LINE_MAX], uint16_t sequence, uint8_t code, const char *text);

#ifdef __cplusplus
}
#endif

#endif
