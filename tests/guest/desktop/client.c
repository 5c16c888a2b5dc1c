/* A desktop program, on the code that gdbus-codegen makes from the installed XML.
 *
 *   client snapshot FILE   save a snapshot, and restore it
 *   client write PATH TEXT write to the descriptor of the terminal at PATH
 *   client follow PATH     keep proxies of the root object and of that VT, and an object manager.
 *                          For each line of input, print what they hold now.
 */
#include <gio/gunixfdlist.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "generated.h"

#define NAME "org.consoled.Console1"
#define ROOT "/org/consoled/Console1"
#define AT(path) G_BUS_TYPE_SYSTEM, 0, NAME, path, NULL, &error

static GError *error;
static GDBusProxy *proxies[4];
static GDBusObjectManager *objects;

static void check(void) {
    if (error) g_error("%s", error->message);
}

static gboolean report(GIOChannel *input, GIOCondition condition, gpointer unused) {
    char line[16];
    if (read(0, line, sizeof line) <= 0) _exit(0);
    for (int i = 0; i < 4; i++)
        for (char **name = g_dbus_proxy_get_cached_property_names(proxies[i]); name && *name; name++)
            printf("%s=%s\t", *name,
                   g_variant_print(g_dbus_proxy_get_cached_property(proxies[i], *name), FALSE));
    for (GList *each = g_dbus_object_manager_get_objects(objects); each; each = each->next) {
        GDBusInterface *vt = g_dbus_object_get_interface(each->data, NAME ".VT");
        GVariant *mode = vt ? g_dbus_proxy_get_cached_property(G_DBUS_PROXY(vt), "Mode") : NULL;
        printf("%s=%s\t", g_dbus_object_get_object_path(each->data),
               mode ? g_variant_print(mode, FALSE) : "");
    }
    printf("\n");
    fflush(stdout);
    return TRUE;
}

int main(int count, char **words) {
    if (!strcmp(words[1], "snapshot")) {
        ConsoleSettings *settings = console_settings_proxy_new_for_bus_sync(AT(ROOT));
        GVariant *snapshot;
        console_settings_call_take_snapshot_sync(settings, &snapshot, NULL, &error);
        check();
        g_file_set_contents(words[2], g_variant_get_data(snapshot), g_variant_get_size(snapshot), NULL);
        console_settings_call_restore_snapshot_sync(settings, snapshot, NULL, &error);
    } else if (!strcmp(words[1], "write")) {
        ConsoleTerminal *terminal = console_terminal_proxy_new_for_bus_sync(AT(words[2]));
        GVariant *handle;
        GUnixFDList *files;
        console_terminal_call_open_sync(terminal, NULL, &handle, &files, NULL, &error);
        check();
        dprintf(g_unix_fd_list_get(files, g_variant_get_handle(handle), NULL), "%s", words[3]);
    } else {
        proxies[0] = G_DBUS_PROXY(console_manager_proxy_new_for_bus_sync(AT(ROOT)));
        proxies[1] = G_DBUS_PROXY(console_keyboard_proxy_new_for_bus_sync(AT(ROOT)));
        proxies[2] = G_DBUS_PROXY(console_display_proxy_new_for_bus_sync(AT(ROOT)));
        proxies[3] = G_DBUS_PROXY(console_vt_proxy_new_for_bus_sync(AT(words[2])));
        objects = g_dbus_object_manager_client_new_for_bus_sync(G_BUS_TYPE_SYSTEM, 0, NAME, ROOT,
                                                                NULL, NULL, NULL, NULL, &error);
        check();
        g_io_add_watch(g_io_channel_unix_new(0), G_IO_IN | G_IO_HUP, report, NULL);
        g_main_loop_run(g_main_loop_new(NULL, FALSE));
    }
    check();
    return 0;
}
