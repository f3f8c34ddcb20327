#!/bin/sh
# Installs Chromium, which the explorer's tests drive, if it is missing and the system's package manager may be
# used. Otherwise prints what to do, and lets the other tests go on. SMEL_CHROMIUM names a browser kept elsewhere.
set -eu

has_browser() {
    for name in "${SMEL_CHROMIUM:-chromium}" chromium chromium-browser google-chrome; do
        command -v "$name" >/dev/null && return 0
    done
    return 1
}

has_browser && exit 0

install=""
if command -v apt-get >/dev/null; then
    install="apt-get update -q && DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends chromium"
elif command -v dnf >/dev/null; then
    install="dnf install -y chromium"
elif command -v zypper >/dev/null; then
    install="zypper --non-interactive install chromium"
elif command -v pacman >/dev/null; then
    install="pacman -S --noconfirm --needed chromium"
fi

if [ -n "$install" ]; then
    if [ "$(id -u)" = 0 ]; then sh -c "$install" || true; else sudo -n sh -c "$install" || true; fi
fi
has_browser && exit 0

echo "The explorer's browser tests need Chromium or Chrome. Install one, or set SMEL_CHROMIUM to its path." >&2
[ "${SMEL_TEST_CHROMIUM:-}" != required ]
