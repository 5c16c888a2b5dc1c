#!/bin/bash
# Debian's own module loads the keymap from dracut's queue, which is dropped as soon as the root
# file system is there. Another disk's passphrase would then be typed with US keys.

check() {
    [[ -f /etc/consoled/exported.map && -x /bin/setupcon ]]
}

depends() {
    echo console-setup
}

install() {
    inst_hook pre-trigger 10 "$moddir/consoled-keymap.sh"
}
