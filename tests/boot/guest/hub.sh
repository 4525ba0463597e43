# The hub's machine: a container with its own disk and systemd, which shares only the loopback.
export SYSTEMD_NSPAWN_LOCK=0 # the lock would be a file on the read-only system
exec systemd-nspawn --quiet --boot --directory /srv/hub --bind-ro /check --register no --keep-unit \
    --resolv-conf off --timezone off --link-journal no --console passive
