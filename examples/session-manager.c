/* A session manager on sd-bus. It holds a VT until it is killed, or the VT is taken away.
 *
 * cc session-manager.c $(pkg-config --cflags --libs libsystemd) */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-bus.h>

#define NAME "org.consoled.Console1"
#define ROOT "/org/consoled/Console1"

static sd_bus *bus;
static sd_bus_error error;

static void check(int result, const char *what) {
    if (result < 0) {
        fprintf(stderr, "%s: %s\n", what, error.message ? error.message : strerror(-result));
        exit(1);
    }
}

/* Any connection can send us a signal. Only the daemon's count, and it may have restarted. */
static int is_from_the_daemon(sd_bus_message *signal) {
    sd_bus_creds *owner = NULL;
    const char *name = "";
    if (sd_bus_get_name_creds(bus, NAME, SD_BUS_CREDS_UNIQUE_NAME, &owner) >= 0)
        sd_bus_creds_get_unique_name(owner, &name);
    int is_ours = strcmp(name, sd_bus_message_get_sender(signal)) == 0;
    sd_bus_creds_unref(owner);
    return is_ours;
}

static int on_signal(sd_bus_message *signal, void *unused, sd_bus_error *ignored) {
    if (!sd_bus_message_is_signal(signal, NAME ".VT", NULL) || !is_from_the_daemon(signal))
        return 0;
    const char *member = sd_bus_message_get_member(signal);
    if (strcmp(member, "Acquired") == 0) {
        puts("drawing"); /* take the GPU and the input devices */
    } else if (strcmp(member, "ReleaseRequested") == 0) {
        unsigned request;
        check(sd_bus_message_read(signal, "u", &request), member);
        puts("paused"); /* give them up, and then answer */
        sd_bus_call_method(bus, NAME, sd_bus_message_get_path(signal), NAME ".VT", "AnswerRelease",
                           NULL, NULL, "ub", request, 1);
    } else if (strcmp(member, "Released") == 0) {
        puts("away");
    } else if (strcmp(member, "ControlEnded") == 0) {
        exit(0);
    }
    return 0;
}

int main(void) {
    sd_bus_message *reserved = NULL;
    const char *path;
    unsigned vt;
    int terminal;

    setlinebuf(stdout);
    check(sd_bus_open_system(&bus), "connecting");
    /* These signals are sent to us alone, so they need no match rule. */
    check(sd_bus_add_filter(bus, NULL, on_signal, NULL), "listening");
    check(sd_bus_call_method(bus, NAME, ROOT, NAME ".Manager", "ReserveVTWithOptions", &error,
                             &reserved, "a{sv}", 0), "ReserveVTWithOptions");
    check(sd_bus_message_read(reserved, "(uoh)", &vt, &path, &terminal), "its result");
    dprintf(terminal, "This is tty%u.\n", vt);
    check(sd_bus_call_method(bus, NAME, path, NAME ".VT", "TakeControl", &error, NULL, "a{sv}", 0),
          "TakeControl");
    printf("running on tty %u\n", vt);
    check(sd_bus_call_method(bus, NAME, ROOT, NAME ".Manager", "SwitchTo", &error, NULL, "uu", vt, 0),
          "SwitchTo");
    for (;;) {
        int handled = sd_bus_process(bus, NULL);
        check(handled ? handled : sd_bus_wait(bus, UINT64_MAX), "the bus");
    }
}
