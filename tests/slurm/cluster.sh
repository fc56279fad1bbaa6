#!/usr/bin/env bash
# Runs a command beside a private one-node SLURM, then stops it. Needs root, on Debian or Ubuntu.
# The cluster lives in network, mount and process namespaces of its own: only its loopback can reach it.
set -euo pipefail

fail() { echo "test-slurm: $*" >&2; exit 1; }

install_slurm() {
    local package missing=()
    for package in slurmctld slurmd slurm-client munge iproute2; do
        [[ $(dpkg-query -W -f='${Status}' "$package" 2>/dev/null) == *" installed" ]] || missing+=("$package")
    done
    if ((${#missing[@]})); then
        echo "test-slurm: installing ${missing[*]}"
        apt-get update -qq
        (
            if [[ ! -e /usr/sbin/policy-rc.d ]]; then # so that the packages start no service of their own
                trap 'rm /usr/sbin/policy-rc.d' EXIT
                printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin /usr/sbin/policy-rc.d
            fi
            DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
        )
    fi
    # Without this file, SLURM's clients look for a controller in the DNS whenever Snakemake starts.
    [[ -e /etc/slurm/slurm.conf ]] || echo "# No cluster is set up on this machine." >/etc/slurm/slurm.conf
}

if [[ ${1:-} != --inside ]]; then
    if [[ -n ${SLURM_CONF:-}${SLURM_CONF_SERVER:-}${SLURM_JOB_ID:-} || -e /run/slurm/conf ]] ||
        grep -qsE '^\s*[^#[:space:]]' /etc/slurm{,-llnl}/slurm.conf /usr/local/etc/slurm.conf ||
        grep -qsxE 'slurmd|slurmctld' /proc/[0-9]*/comm ||
        [[ $(command -v sbatch || echo /usr/bin/sbatch) != @(/usr|)/bin/sbatch ]]; then
        fail "a real SLURM cluster is set up on this machine, so nothing was touched"
    fi
    ((EUID == 0)) || fail "this needs root, to install SLURM and to start its daemons"
    command -v apt-get >/dev/null || fail "this needs Debian or Ubuntu"
    install_slurm
    exec unshare --net --mount --uts --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi

shift
((PPID == 0)) || fail "--inside is only for this script's own namespaces"
work=$(mktemp -d)
stop() {
    scancel --user=root 2>/dev/null || true
    for daemon in slurmd slurmctld munged; do
        [[ ! -s $work/$daemon.pid ]] || kill "$(cat "$work/$daemon.pid")" || true
    done
    sleep 1
    rm -rf "$work"
}
trap stop EXIT

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # name look-ups fail while 127.0.0.1 is the only address
chmod 755 "$work"
mkdir "$work"/{etc,state,spool}
cat >"$work/etc/slurm.conf" <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
EnforcePartLimits=ALL
MailProg=/bin/true
MinJobAge=43200
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=localhost Default=YES
CONF
mount --bind "$work/etc" /etc/slurm # the plugin drops SLURM_CONF before it calls srun

# slurmd must not depend on the host's cgroups: with version 2 it asks systemd for a scope, over D-Bus. Both are
# hidden, and it gets no plugin. Before 24.05 it needs one, and that of version 1 does nothing unless it is used.
for folder in /sys/fs/cgroup /run/dbus /run/systemd; do
    [[ ! -d $folder ]] || mount -t tmpfs none "$folder"
done
plugin=disabled
dpkg --compare-versions "$(dpkg-query -W -f='${Version}' slurmd)" ge 24.05 || plugin=cgroup/v1
echo "CgroupPlugin=$plugin" >"$work/etc/cgroup.conf"

head -c 128 /dev/urandom | install -m 400 /dev/stdin "$work/munge.key"
munged --force --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munged.pid" \
    --log-file="$work/munged.log" --seed-file="$work/munged.seed"
slurmctld -c
slurmd -N localhost
for _ in {1..60}; do
    [[ $(sinfo --noheader --format=%t 2>/dev/null) != idle ]] || { "$@"; exit; }
    sleep 1
done
tail "$work"/*.log >&2
fail "the node did not come up"
