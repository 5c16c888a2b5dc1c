"""The RPM spec and the PKGBUILD, built by Debian's rpm and makepkg, beside the .deb."""

import os
import re
import shutil
import tarfile

import pytest

from consoled import __version__

pytestmark = pytest.mark.timeout(600)

SITE = "usr/lib/python3/dist-packages"
DEBIANS_OWN = re.compile(r"DEBIAN/|usr/share/lintian/|usr/share/doc/consoled/(copyright|changelog)")


def files_of(tree, site):
    """Each file's content, but for byte code, the programs' launchers and others' libraries."""
    found = {}
    for path in (each for each in tree.rglob("*") if each.is_file()):
        name = str(path.relative_to(tree)).replace(f"{site}/", "SITE/")
        is_library = name.startswith("SITE/") and not name.startswith("SITE/consoled/")
        if not (is_library or DEBIANS_OWN.match(name) or name[0] == "." or name.endswith(".pyc")):
            is_made = name.startswith("usr/bin/") or name.endswith(".gz")
            found[name] = path.stat().st_mode, b"" if is_made else path.read_bytes()
    return found


@pytest.fixture
def build(checkout, run, tmp_path):
    """Runs a command in a folder that has the source's archive."""
    names = run("git", "ls-files", "--cached", "--others", "--exclude-standard").stdout.splitlines()
    with tarfile.open(tmp_path / f"consoled-{__version__}.tar.gz", "w:gz") as archive:
        for name in (each for each in names if (checkout / each).exists()):
            archive.add(checkout / name, f"consoled-{__version__}/{name}")
    script = '. packaging/common.sh; fetch_dependencies; echo -n "$libraries"'
    # These stand in for the distribution's Python packages, and for its layout.
    settings = {"PYTHONPATH": run("bash", "-c", script).stdout, "DEB_PYTHON_INSTALL_LAYOUT": "deb"}
    (tmp_path / "tree").mkdir()
    return lambda *command: run(*command, cwd=tmp_path, env=os.environ | settings)


@pytest.fixture
def rpm(build, checkout, tmp_path):
    macros = {"_topdir": tmp_path, "_sourcedir": tmp_path, "python3_sitelib": f"/{SITE}"}
    macros |= {"_udevrulesdir": "/usr/lib/udev/rules.d", "packager": "consoled"}
    macros["python3_version"] = 3  # as in the name of SITE
    options = [f"--define={name} {value}" for name, value in macros.items()]
    build("rpmbuild", "-bb", "--nodeps", *options, checkout / "packaging/rpm/consoled.spec")
    (package,) = tmp_path.glob(f"RPMS/noarch/consoled-{__version__}-1.noarch.rpm")
    return package


def test_the_rpm_holds_the_files_of_the_deb(build, rpm, deb_tree, tmp_path):
    build("bsdtar", "-xpf", rpm, "-C", "tree")
    assert files_of(tmp_path / "tree", SITE) == files_of(deb_tree, "usr/lib/consoled")
    assert build("rpm", "-qcp", rpm).stdout == "/etc/consoled/consoled.toml\n"


@pytest.mark.sweep
def test_rpmlint_misses_only_what_a_distributions_builder_adds(rpm, run):
    """That is a signature."""
    run("bash", "-c", ". packaging/common.sh; need rpmlint")
    report = run("rpmlint", rpm, "packaging/rpm/consoled.spec", status=64).stdout
    assert set(re.findall(r": E: (\S+)", report)) == {"no-signature"}


def test_the_arch_package_holds_the_files_of_the_deb(build, checkout, deb_tree, tmp_path):
    shutil.copy(checkout / "packaging/arch/PKGBUILD", tmp_path)
    not_as_root = ["unshare", "--map-user=1000", "--map-group=1000"] * (os.geteuid() == 0)
    build(*not_as_root, "env", "FAKEROOTDONTTRYCHOWN=1", "makepkg", "--nodeps")
    (package,) = tmp_path.glob(f"consoled-{__version__}-1-any.pkg.tar*")
    build("bsdtar", "-xpf", package, "-C", "tree")
    assert files_of(tmp_path / "tree", SITE) == files_of(deb_tree, "usr/lib/consoled")
    assert "backup = etc/consoled/consoled.toml" in (tmp_path / "tree/.PKGINFO").read_text()
