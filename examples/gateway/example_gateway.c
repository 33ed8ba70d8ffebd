/*
 * A complete gateway on standard input and output, as a starting point for firmware. Replace send_line, micros and
 * measure, and feed cg_decode from the UART. It simulates one stationary agent in the room of examples/paper-room.json,
 * with the dipole model.
 *
 *     cc -std=c99 coil_gateway.c example_gateway.c -lm
 */
#define _POSIX_C_SOURCE 200809L

#include <math.h>
#include <stdio.h>
#include <time.h>

#include "coil_gateway.h"

/* A node's address is its index in this array. */
static const struct node {
    const char *id;
    bool transmits;
    double position[3];
} NODES[] = {
    {"g0", true, {0.5, 0.6, 0.7}},     {"a0", false, {0.75, 0, 0.375}}, {"a1", false, {1.5, 0.75, 1.125}},
    {"a2", false, {0.75, 1.5, 0.375}}, {"a3", false, {0, 0.75, 1.125}},
};
enum { NODE_COUNT = sizeof NODES / sizeof NODES[0] };

/* The gain per hertz between two of the room's coils that are coaxial and one metre apart. */
static const double GAIN_PER_HZ = 1.12146e-9;

static uint8_t line[CG_LINE_MAX];

/* The frequency is 0 until the host has sent HELLO. */
static uint32_t frequency_hz;

static void send_line(size_t length) {
    fwrite(line, 1, length, stdout);
    fflush(stdout);
}

static uint32_t micros(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000000u + (uint32_t)(now.tv_nsec / 1000);
}

/* The agent is rotated by 90 degrees about z, so its x subcoil points along the room's y axis. */
static cg_reading measure(uint16_t tx, uint16_t rx) {
    static const double AXES[3][3] = {{0, 1, 0}, {-1, 0, 0}, {0, 0, 1}};
    cg_reading reading = {.tx = tx, .rx = rx, .time_us = micros(), .saturated = false};
    double r[3], squared = 0;
    for (int i = 0; i < 3; i++) {
        r[i] = NODES[rx].position[i] - NODES[tx].position[i];
        squared += r[i] * r[i];
    }
    for (int column = 0; column < 3; column++) {
        const double *axis = AXES[column];
        double along = (axis[0] * r[0] + axis[1] * r[1] + axis[2] * r[2]) / squared;
        for (int row = 0; row < 3; row++) {
            double field = (1.5 * along * r[row] - 0.5 * axis[row]) / pow(squared, 1.5);
            reading.im[row][column] = (float)(GAIN_PER_HZ * frequency_hz * field);
        }
    }
    return reading;
}

/* Sends the packets that come before DONE, and returns their number. */
static uint16_t carry_out(const cg_request *request) {
    uint16_t count = 0;
    for (uint16_t address = 0; address < NODE_COUNT; address++) {
        if (request->type == CG_DISCOVER) {
            send_line(cg_write_node(line, request->sequence, address, NODES[address].transmits, NODES[address].id));
            count++;
        } else if (request->type == CG_POLL && address != request->tx) {
            cg_reading reading = measure(request->tx, address);
            send_line(cg_write_reading(line, request->sequence, &reading));
            count++;
        }
    }
    if (request->type == CG_STOP) {
        frequency_hz = 0;
    }
    return count;
}

static void answer(const cg_request *request) {
    uint32_t arrival = micros();
    if (request->version != CG_VERSION) {
        send_line(cg_write_refusal(line, request->sequence, CG_OTHER_VERSION, "version 1 only"));
    } else if (request->type == CG_MALFORMED) {
        send_line(cg_write_refusal(line, request->sequence, CG_BAD_REQUEST, "unknown request"));
    } else if (request->type == CG_HELLO) {
        frequency_hz = request->frequency_hz != 0 ? request->frequency_hz : frequency_hz;
        send_line(cg_write_welcome(line, request->sequence, frequency_hz, "Example gateway"));
    } else if (frequency_hz == 0) {
        send_line(cg_write_refusal(line, request->sequence, CG_NOT_GREETED, "send HELLO first"));
    } else if (request->type == CG_POLL && (request->tx >= NODE_COUNT || !NODES[request->tx].transmits)) {
        send_line(cg_write_refusal(line, request->sequence, CG_NO_SUCH_NODE, "no such transmitter"));
    } else {
        uint16_t count = carry_out(request);
        send_line(cg_write_done(line, request->sequence, count, arrival));
    }
}

int main(void) {
    static cg_decoder decoder;
    cg_request request;
    for (int byte = getchar(); byte != EOF; byte = getchar()) {
        if (cg_decode(&decoder, (uint8_t)byte, &request)) {
            answer(&request);
        }
    }
    return 0;
}
