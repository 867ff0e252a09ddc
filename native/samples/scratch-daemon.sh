# Sourced by scripts, from the project's root, that need a daemon with the samples allowed.
# It is stopped, and its temporary folder removed, when the script ends.

extgate() { node dist/cli/main.js "$@"; }

scratch=$(mktemp -d)
daemon=
trap '[[ -z $daemon ]] || { kill "$daemon" 2>/dev/null && wait "$daemon"; } || true; rm -rf "$scratch"' EXIT

# Starts `extgate serve FLAGS...` with its log in $log, and returns once it is ready.
start_daemon_logging_to() {
  local log=$1 line
  shift
  mkfifo "$scratch/log.pipe"
  node dist/cli/main.js serve --allow-library dist/native/samples "$@" 2>"$scratch/log.pipe" &
  daemon=$!
  local early=()
  {
    while IFS= read -r line; do
      early+=("$line")
      [[ $line != *'"msg":"ready"'* ]] || break
    done
    if [[ $line != *'"msg":"ready"'* ]]; then
      printf '%s\n' "${early[@]}" >&2
      exit 1
    fi
    printf '%s\n' "${early[@]}" >>"$log"
    (trap '' INT TERM && exec cat) <&0 >>"$log" &
  } <"$scratch/log.pipe"
}

# The same, on a free port and a data directory inside $scratch.
start_daemon() {
  unset EXTGATE_TOKEN
  export EXTGATE_DATA=$scratch/data
  start_daemon_logging_to "$scratch/daemon.log" --listen 127.0.0.1:0 "$@"
}
