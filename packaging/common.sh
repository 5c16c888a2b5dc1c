# shellcheck shell=bash
# Shared by the scripts in packaging/ and by tests/run. Messages go to standard error.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/consoled
python=/usr/bin/python3
PATH=$PATH:/usr/sbin:/sbin

say() { echo "$*" >&2; }
die() { say "$0: $*"; exit 1; }
misused() { say "$0: $*; see --help"; exit 2; }

# Print the comment at the top of the running script.
usage() { sed -n '2,/^[^#]/s/^# \?//p' "$0"; }

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

has_font() { [[ $(find /usr/share/fonts -name "$1") ]]; }

# Is what this Debian package provides there? Asked by effect, so that it works on any distribution.
have() {
    case $1 in
    bash-completion) test -e /usr/share/bash-completion/bash_completion ;;
    binutils) command -v strip ;;
    debian-archive-keyring) test -e /usr/share/keyrings/debian-archive-keyring.gpg ;;
    dpkg) command -v dpkg-deb ;;
    e2fsprogs) command -v mke2fs ;;
    fontconfig) command -v fc-match ;;
    fonts-dejavu-core) has_font DejaVuSansMono.ttf ;;
    fonts-spleen) has_font spleen-8x16.pcf.gz ;;
    fonts-terminus-otb) has_font terminus-normal.otb ;;
    fonts-unifont) has_font unifont.otf ;;
    xfonts-terminus) has_font ter-u16n_unicode.pcf.gz ;;
    xfonts-unifont) has_font unifont.pcf.gz ;;
    groff-base) command -v groff ;;
    libc6-dev) test -e /usr/include/stdio.h ;;
    libarchive-tools) command -v bsdtar ;;
    libdrm-dev) test -e /usr/include/libdrm/drm.h ;;
    libsystemd-dev) pkg-config --exists libsystemd ;;
    libxkbcommon0) ldconfig -p | grep libxkbcommon.so.0 ;;
    linux-libc-dev-*-cross) dpkg-query -Wf '${Status}' "$1" | grep ' installed' ;;
    pacman-package-manager) command -v pacman ;;
    python3) "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ;;
    python3-build | python3-installer | python3-setuptools | python3-wheel)
        "$python" -IBc "import ${1#python3-}" ;;
    python3-dev) compgen -G '/usr/include/python3*/Python.h' ;;
    python3-venv) "$python" -c 'import ensurepip' ;;
    qemu-system-gui) qemu-system-x86_64 -display help | grep gtk ;;
    qemu-system-x86) command -v qemu-system-x86_64 ;;
    qemu-user-static) test -e /proc/sys/fs/binfmt_misc/qemu-x86_64 ;;
    rpm) command -v rpmbuild ;;
    xkb-data) test -e /usr/share/X11/xkb/rules/evdev ;;
    *) command -v "$1" ;;
    esac &>/dev/null
}

has_apt() (
    . /etc/os-release
    [[ " $ID ${ID_LIKE:-} " == *' debian '* ]] && command -v apt-get >/dev/null
)

# Install whichever of these Debian packages are missing, or name them.
need() {
    local package missing=()
    for package; do
        have "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    has_apt || die "please install what Debian calls: ${missing[*]}"
    say "Installing ${missing[*]}"
    # One unreachable source fails the update, though the others may have all that we need.
    as_root apt-get update -qq >&2 || true
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends -o DPkg::Lock::Timeout=300 \
        "${missing[@]}" </dev/null >&2 ||
        die "could not install ${missing[*]}"
    [[ " ${missing[*]} " != *' python3 '* ]] || have python3 ||
        die "this takes Python 3.11, as in Debian 12 or Ubuntu 24.04 and later; here is $("$python" -V)"
}

# systemd-python has no wheels.
python_tools=(python3 python3-venv python3-dev gcc libc6-dev pkg-config libsystemd-dev)
need_python_tools() { need "${python_tools[@]}"; }

need_guest_tools() {
    need python3 qemu-system-x86 mmdebstrap debian-archive-keyring e2fsprogs git
    [[ $(uname -m) == x86_64 ]] || need qemu-user-static # to build for the guest
}

# Print what pyproject.toml requires to run the daemon, one requirement a line.
requirements() {
    "$python" - "$checkout/pyproject.toml" <<'END'
import sys, tomllib
project = tomllib.load(open(sys.argv[1], "rb"))["project"]
print(*project["dependencies"], *project["optional-dependencies"]["daemon"], sep="\n")
END
}

libraries_folder() {
    local key
    key=$({ echo "$@"; "$python" -VV; cat "$checkout/constraints.txt"; } | sha256sum)
    echo "$cache/libraries-${key:0:12}"
}

# Set $libraries to a cached folder with these Python packages, pinned and byte-compiled.
fetch_libraries() {
    local work
    libraries=$(libraries_folder "$@")
    [[ -d $libraries ]] && return
    need_python_tools
    say "Fetching $*"
    mkdir -p "$cache"
    work=$(mktemp -d "$cache/partial-XXXXXX")
    "$python" -m venv "$work/venv"
    (umask 022 && "$work/venv/bin/pip" install --quiet --use-pep517 --no-compile \
        --target "$work/libraries" --constraint "$checkout/constraints.txt" "$@" >&2) || {
        rm -rf "$work"
        die "could not fetch the Python packages"
    }
    # zstandard's second back end is for PyPy, and a fifth of the whole.
    rm -rf "$work/libraries/bin" "$work/libraries"/zstandard/{_cffi,backend_cffi}.*
    (umask 022 && "$python" -m compileall -q -j0 -s "$work/libraries" "$work/libraries" >&2)
    # Another run may have finished first; its folder is as good.
    mv -T "$work/libraries" "$libraries" 2>/dev/null || [[ -d $libraries ]]
    rm -rf "$work"
}

fetch_dependencies() {
    local wanted
    need python3
    mapfile -t wanted <<<"$(requirements)"
    fetch_libraries "${wanted[@]}"
}

# copy_source FOLDER: the package, without byte code. It goes file by file, because a Python that
# runs meanwhile changes the folders, and tar, find and cp -R fail on that.
copy_source() (
    cd "$checkout"
    shopt -s globstar
    files=()
    for file in consoled/**; do
        [[ $file == */__pycache__* || -d $file ]] || files+=("$file")
    done
    cp --parents --preserve=timestamps -t "$1" "${files[@]}"
)

# write_launchers BIN FOLDER...: the programs, importing from these folders and nowhere else.
write_launchers() {
    local bin=$1 folders program
    shift
    folders=$("$python" -IS -c 'import sys; print(sys.argv[1:])' "$@")
    install -d "$bin"
    for program in consoled:daemon consoled-seat:seat consolectl:cli; do
        # -I ignores the caller's environment; -S skips site-packages, and the time that takes.
        cat >"$bin/${program%:*}" <<END
#!$python -IS
import sys

sys.path += $folders

from consoled.${program#*:}.main import main

sys.exit(main())
END
        chmod 755 "$bin/${program%:*}"
    done
}
