#!/usr/bin/env bash
# Runs a command beside a one-node Slurm. Call it inside new network, host-name and mount namespaces.
set -euo pipefail
state=$(mktemp -d)
chmod 755 "$state"
mkdir "$state"/{state,spool,munge}
daemons=()
trap 'kill "${daemons[@]}"; wait; rm -rf "$state"' EXIT

hostname localhost
ip link set lo up
ip addr add 127.0.0.2/8 dev lo # without a second address Slurm resolves not even the first

# The executor plugin drops SLURM_CONF, so the file needs its usual place. The mount hides it from the host.
mount -t tmpfs none /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge/sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$state/state
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/ctld.pid
SlurmdPidFile=$state/d.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$PWD/finished-jobs.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF

mungekey -c -k "$state/key"
munged -F --key-file="$state/key" --socket="$state/munge/sock" --pid-file="$state/munged.pid" \
    --seed-file="$state/seed" >munged.log 2>&1 &
daemons+=($!)
sleep 1
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N localhost >slurmd.log 2>&1 &
daemons+=($!)
for _ in $(seq 30); do
    sinfo --noheader --format=%T 2>/dev/null | grep -q idle && break
    sleep 1
done

timeout -k 10 500 "$@"
