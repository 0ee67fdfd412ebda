#!/bin/sh
# Runs an auction on several machines, each of which has slotbid on its PATH.
#
#   examples/several-machines.sh SCENARIO FOLDER BROKER_HOST CONTROLLER_HOST FLEET_HOST...
#
# Each machine is sent only its own files and its own key, in a new temporary folder that is removed
# afterwards. FOLDER must be new; it gets the split files, the keys, the journal and each part's result.
# REMOTE is the command that runs a shell line on a host, by default ssh. PORT is the broker's port.
set -eu
[ $# -ge 5 ] || { echo "usage: $0 SCENARIO FOLDER BROKER_HOST CONTROLLER_HOST FLEET_HOST..." >&2; exit 2; }
scenario=$1 run=$2 broker_host=$3 controller_host=$4
shift 4
remote=${REMOTE:-ssh} port=${PORT:-5761}
endpoint="tcp://$broker_host:$port"

slotbid split "$scenario" "$run" --fleets $# >/dev/null
slotbid keys init "$run/keys" "$run"/fleet-* >/dev/null

# start HOST NAME COMMAND FILE...: sends the files, and runs the command beside them in the background.
start() {
    host=$1 name=$2 command=$3
    shift 3
    folder=$(tar -cf - -C "$run" "$@" | $remote "$host" 'd=$(mktemp -d) && tar -xpf - -C "$d" && echo "$d"')
    echo "$host $folder" >>"$run/started"
    watch='echo $! >pid; wait $!; status=$?; rm -f pid; exit $status'
    $remote "$host" "cd '$folder' || exit; $command & $watch" </dev/null >"$run/$name" &
}

stop_all() {
    [ -f "$run/started" ] || return 0
    while read -r host folder; do
        $remote "$host" "[ ! -f '$folder/pid' ] || kill \$(cat '$folder/pid'); rm -rf '$folder'" </dev/null || true
    done <"$run/started"
    wait
    rm "$run/started"
}
trap stop_all EXIT
trap 'exit 130' INT TERM

start "$broker_host" broker.txt "slotbid broker --listen 'tcp://*:$port' --key keys/broker.key" \
    keys/broker.key keys/allow.json

fleets='' number=0
for fleet_host in "$@"; do
    number=$((number + 1))
    fleet="fleet-$number"
    [ -d "$run/$fleet" ] || continue # more hosts than flights
    start "$fleet_host" "$fleet.txt" "slotbid fleet $fleet --broker $endpoint --key keys/$fleet.key" \
        "$fleet" "keys/$fleet.key" keys/broker.pub
    fleets="$fleets $!"
done

start "$controller_host" result.json \
    "slotbid atc airport.json --broker $endpoint --key keys/atc.key --journal journal.db --json" \
    airport.json keys/atc.key keys/broker.pub

# Status 3 says that some flight could not land, and there is still a result.
status=0
wait $! || status=$?
$remote "$controller_host" "cat '$folder/journal.db'" </dev/null >"$run/journal.db" || true
[ $status = 0 ] || [ $status = 3 ] || exit $status
for pid in $fleets; do wait "$pid" || true; done
slotbid verify "$scenario" "$run/result.json"
exit $status
