#!/bin/sh
# Runs each part of an auction as its own command on this machine, with keys and a journal.
#
#   examples/one-machine.sh SCENARIO FOLDER [OPTIONS FOR THE CONTROLLER...]
#
# FOLDER must be new. It gets the split files, the keys, the journal, and each part's result.
set -eu
[ $# -ge 2 ] || { echo "usage: $0 SCENARIO FOLDER [OPTIONS FOR THE CONTROLLER...]" >&2; exit 2; }
scenario=$1 run=$2
shift 2

slotbid split "$scenario" "$run" --fleets 2 >/dev/null
slotbid keys init "$run/keys" "$run"/fleet-* >/dev/null

broker='' fleets=''
trap 'kill $broker $fleets 2>/dev/null || true' EXIT
trap 'exit 130' INT TERM

# The broker picks a free port, and prints it once it listens.
mkfifo "$run/endpoint"
slotbid broker --listen 'tcp://127.0.0.1:*' --key "$run/keys/broker.key" >"$run/endpoint" &
broker=$!
read -r endpoint <"$run/endpoint"
rm "$run/endpoint"

for fleet in "$run"/fleet-*; do
    name=$(basename "$fleet")
    slotbid fleet "$fleet" --broker "$endpoint" --key "$run/keys/$name.key" >"$run/$name.txt" &
    fleets="$fleets $!"
done

# Status 3 says that some flight could not land, and there is still a result.
status=0
slotbid atc "$run/airport.json" --broker "$endpoint" --key "$run/keys/atc.key" \
    --journal "$run/journal.db" --out "$run/result.json" "$@" || status=$?
[ $status = 0 ] || [ $status = 3 ] || exit $status
for pid in $fleets; do wait "$pid" || true; done
fleets=''
slotbid verify "$scenario" "$run/result.json"
exit $status
