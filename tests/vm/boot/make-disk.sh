# Turn root.tar, overlay/ and boot/ in the working directory into a disk.
# Usage: make-disk.sh DISK SIZE
set -eu

mkdir root
tar --extract --numeric-owner --file root.tar --directory root
chmod -R u=rwX,go=rX overlay
cp -r overlay/. root

units=root/etc/systemd/system
install -D -m 644 boot/agent.py root/usr/local/lib/vm-agent.py
install -m 644 boot/vm-agent.service $units

# Drop what the packages enabled: services, timers, gettys, and dbus-broker's claim on dbus.service.
rm -r $units/*.wants $units/dbus.service
mkdir $units/multi-user.target.wants
ln -s ../vm-agent.service $units/multi-user.target.wants

# Each of these costs boot time and serves nothing here.
for unit in getty.target ldconfig.service systemd-binfmt.service systemd-firstboot.service \
    systemd-journal-catalog-update.service systemd-random-seed.service \
    systemd-tmpfiles-clean.timer systemd-update-utmp.service \
    systemd-update-utmp-runlevel.service proc-sys-fs-binfmt_misc.automount \
    dev-hugepages.mount modprobe@drm.service modprobe@fuse.service modprobe@loop.service \
    modprobe@dm_mod.service modprobe@efi_pstore.service; do
    ln -s /dev/null "$units/$unit"
done
mkdir -p root/etc/systemd/system-generators
for generator in root/usr/lib/systemd/system-generators/*; do
    ln -s /dev/null "root/etc/systemd/system-generators/${generator##*/}"
done

# Nothing could wake the guest from a real suspend, so it only freezes and thaws its processes.
echo 'w /sys/power/pm_test - - - - freezer' > root/etc/tmpfiles.d/pm-test.conf

# mmdebstrap copies these from the host.
echo guest > root/etc/hostname
rm -f root/etc/resolv.conf root/etc/apt/sources.list root/etc/apt/apt.conf.d/99mmdebstrap

echo '127.0.0.1 localhost guest' > root/etc/hosts
# With an ID, systemd takes this for no first boot and enables nothing by preset.
rm -f root/etc/machine-id
echo 1edd1edd1edd1edd1edd1edd1edd1edd > root/etc/machine-id
mkdir -p root/mnt/share

mke2fs -q -t ext4 -O ^has_journal -E lazy_itable_init=0 -d root "$1" "$2"
