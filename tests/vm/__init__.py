"""A Debian 12 guest under QEMU: a real kernel, systemd and system bus, with fake hardware."""
