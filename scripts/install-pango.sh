#!/bin/sh
# Installs Pango, which WeasyPrint draws text with, if it is missing and the system's package manager may be
# used. Otherwise prints the command to run. HarfBuzz's subsetter is optional, but halves the time of a PDF.
# Usage: install-pango.sh PYTHON
set -eu
python=$1

has_pango() { "$python" -c 'import weasyprint' >/dev/null 2>&1; }
has_subsetter() { "$python" -c 'from weasyprint.text.ffi import harfbuzz_subset as s; assert s' >/dev/null 2>&1; }

has_subsetter && exit 0

root="sudo "
[ "$(id -u)" = 0 ] && root=""
if command -v apt-get >/dev/null; then
    install="apt-get update -q && apt-get install -qy libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
elif command -v dnf >/dev/null; then
    install="dnf install -y pango harfbuzz"
elif command -v zypper >/dev/null; then
    install="zypper --non-interactive install pango libharfbuzz-subset0"
elif command -v pacman >/dev/null; then
    install="pacman -S --noconfirm --needed pango"
elif command -v brew >/dev/null; then
    install="brew install pango" root=""
else
    install=""
fi

if [ -n "$install" ] && { [ -z "$root" ] || sudo -n true 2>/dev/null; }; then
    DEBIAN_FRONTEND=noninteractive $root sh -c "$install" || true
fi
has_pango && exit 0

echo "smel needs the Pango library to write PDFs." >&2
if [ -n "$install" ]; then
    echo "Run this, then try again:  ${root}sh -c '$install'" >&2
else
    echo "Install it with this system's package manager, then try again." >&2
fi
exit 1
