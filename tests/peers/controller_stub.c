/* A controller library for the tests. It demands a constant torque, and sets the blades' pitch in
 * proportion to the generator's speed. After AFTER_S it misbehaves in the way that FAULT names. */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* This is later than the rotor's settling before a simulation, and than the release on a rig. */
#define AFTER_S 380

/* Leaves a trace, so that a test can tell whether the library was ever loaded. */
__attribute__((constructor)) static void mark(void) { fclose(fopen(MARK, "w")); }

void DISCON(float *swap, int *failure, const char *parameters, char *stem, char *message) {
    const float time = swap[1], generator_speed = swap[19];
    swap[46] = 40e3f;
    swap[44] = 0.16f + 0.01f * (generator_speed - 122.9f);
    if (time < AFTER_S) return;
    if (!strcmp(FAULT, "crash")) raise(SIGKILL);
    if (!strcmp(FAULT, "hang")) pause();
    if (!strcmp(FAULT, "nonsense")) swap[44] = 0.0f / 0.0f;
    if (!strcmp(FAULT, "runaway")) swap[44] = swap[46] = 0;
    if (!strcmp(FAULT, "error")) {
        *failure = -1;
        strcpy(message, "the gains are wrong");
    }
}
