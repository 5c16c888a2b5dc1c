# docs/guide/installing.md says how to build this, and what has been tested.
Name:           consoled
Version:        1.0.0
Release:        1%{?dist}
Summary:        The Linux console as a D-Bus service
Group:          System/Base
License:        LicenseRef-not-chosen
Source0:        %{name}-%{version}.tar.gz
BuildArch:      noarch

# The manual is generated from the code, so the build needs these too.
%global libraries python3-dbus-next = 0.2.3, python3-pydantic >= 2.9, python3-pillow, python3-pyyaml, python3-zstandard, python3-systemd
%global units consoled.service consoled-apply.service consoled-seat.socket

BuildRequires:  python3-devel >= 3.11, python3-build, python3-installer, python3-setuptools
BuildRequires:  systemd-rpm-macros, %{libraries}
Requires:       systemd, dbus, python(abi) = %{python3_version}, %{libraries}
Recommends:     polkit, libxkbcommon, xkeyboard-config, freetype, kbd-misc
Suggests:       fontconfig, terminus-fonts-console

%description
consoled does the privileged work on the Linux console, so that a session
manager, a script or a person at any terminal can ask for it: switching
virtual terminals, keyboard LEDs, colours, fonts, keymaps and terminal
settings. polkit decides who may do what.

%prep
%setup -q

%build
/usr/bin/python3 -m build --wheel --no-isolation

%install
/usr/bin/python3 -m installer --compile-bytecode=0 --destdir=%{buildroot} dist/*.whl
DESTDIR=%{buildroot} PYTHON=/usr/bin/python3 packaging/install-system-files /usr/bin

%check
# The other tests need a bus, or a virtual machine.
export PYTHONPATH=%{buildroot}%{python3_sitelib}${PYTHONPATH:+:$PYTHONPATH} PYTHONDONTWRITEBYTECODE=1
/usr/bin/python3 -P -c 'import consoled.client.console, consoled.daemon.app, consoled.seat.server'
%{buildroot}/usr/bin/consolectl settings check %{buildroot}/etc/consoled/consoled.toml

%post
%systemd_post %{units}

%preun
%systemd_preun %{units} consoled-seat.service consoled-draw.socket
# Each chord is an instance, which only a pattern can name.
if [ "$1" -eq 0 ]; then
    systemctl stop 'consoled-escape@*.service' || :
    rm -f /etc/systemd/system/*.wants/consoled-escape@*.service
fi

%postun
# One restart, never a stop and a start: that is how leases outlive an upgrade.
%systemd_postun_with_restart consoled.service consoled-seat.service 'consoled-escape@*.service'

%files
%dir /etc/consoled
%dir /etc/consoled/consoled.toml.d
%config(noreplace) /etc/consoled/consoled.toml
/usr/bin/console*
%{python3_sitelib}/consoled*
/usr/lib/systemd/system/consoled*
/usr/lib/systemd/system/getty@.service.d
/usr/lib/systemd/system/plymouth-quit-wait.service.d
%{_exec_prefix}/lib/dracut/modules.d/10consoled
%{_udevrulesdir}/*
/usr/share/bash-completion/completions/*
/usr/share/dbus-1/*/*
/usr/share/doc/consoled
/usr/share/fish/*/*
/usr/share/man/*/*
/usr/share/polkit-1/*/*
/usr/share/zsh/*/*

%changelog
* Fri Dec 25 2026 consoled <consoled@packages.invalid> - 1.0.0-1
- Built from the source tree, whose Git log lists the changes.
