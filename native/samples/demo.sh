#!/usr/bin/env bash
# `make demo`: a tour of extgate, against a daemon in a temporary folder. Every result is checked.
set -euo pipefail
cd "$(dirname "$0")/../.."
source native/samples/scratch-daemon.sh

heading() { printf '\n== %s\n' "$1"; }
fail() { echo "The demo failed: $1" >&2 && exit 1; }

echo_command() {
  local word line='$'
  for word; do
    [[ $word =~ ^[[:alnum:]_./:=-]+$ ]] || word="'${word//\'/\'\\\'\'}'"
    line+=" $word"
  done
  echo "$line"
}

show() { echo_command "$@" && "$@" 2>&1; }

# expect STATUS PATTERN COMMAND...: shows the command, which must exit so and print a match.
expect() {
  local output status=0
  echo_command "${@:3}"
  output=$("${@:3}" 2>&1) || status=$?
  echo "$output"
  # shellcheck disable=SC2053
  [[ $status == "$1" && $output == $2 ]] || fail "expected status $1 and the output $2"
}

# Publishes the script on standard input, and shows it.
publish() {
  tee "$scratch/$1" | sed 's/^/  | /'
  show extgate sql "$scratch/$1"
}

zlib=$(PATH=$PATH:/sbin:/usr/sbin ldconfig -p | awk '$1 == "libz.so.1" && /64/ && !found++ { print $NF }')
[[ -n $zlib ]] || fail "libz.so.1 is not installed; install zlib1g"

heading "A daemon that may load the samples and the system's zlib"
echo_command extgate serve --data "$scratch/data" --listen 127.0.0.1:0 --allow-library dist/native/samples --allow-library "$zlib"
mkdir "$scratch/notes"
start_daemon --allow-library "$zlib"
tail -n 1 "$scratch/daemon.log"

heading "C routines"
show extgate sql native/samples/c.sql
expect 0 8 extgate call calc_tax 100
expect 0 0 extgate call write_file "$scratch/notes/note.txt" "Written from C"
expect 0 "Written from C" cat "$scratch/notes/note.txt"

heading "A library that has never heard of extgate"
publish zlib.sql <<SQL
CREATE LIBRARY zlib AS '$zlib';
CREATE FUNCTION crc32(seed BINARY_INTEGER, data VARCHAR2) RETURN BINARY_INTEGER
  AS LANGUAGE C LIBRARY zlib NAME "crc32"
  PARAMETERS (seed UNSIGNED LONG, data STRING, data LENGTH UNSIGNED INT, RETURN UNSIGNED LONG);
SQL
expect 0 3421780262 extgate call crc32 0 123456789

heading "A crash costs one call"
expect 1 "ORA-28576*" extgate call crash
expect 0 20 extgate call calc_tax 250

heading "Java routines, and a method of the JDK"
if [[ -f dist/native/samples/samples.jar ]]; then
  show extgate loadjava dist/native/samples/samples.jar
  show extgate sql native/samples/java.sql
  expect 0 120 extgate call factorial 5
  expect 0 "*1234 5678 1234 5678*" extgate call format_card 1234567812345678
  publish jdk.sql <<SQL
CREATE FUNCTION to_hex(n NUMBER) RETURN VARCHAR2
  AS LANGUAGE JAVA NAME 'java.lang.Long.toHexString(long) return java.lang.String';
SQL
  expect 0 cbf43926 extgate call to_hex 3421780262

  heading "Repeat orders: a table function in C, chained to one in Java"
  show extgate sql native/samples/repeat-orders.sql
  show cat native/samples/orders.csv
  criteria='[[{"REGION":"north","START_DATE":"2005-04-19","FIRST_TYPE":801,"REPEAT_TYPE":87}]]'
  repeats=(extgate table repeat_orders --args "$criteria" --input native/samples/orders.csv)
  expect 0 "ORDER_NUMBER*1863*2228*" "${repeats[@]}"
  expect 0 '{"REGION":"north","REPEATS":"2"}' "${repeats[@]}" --then count_by_region --parallel 2 --json
else
  echo "Left out: there was no JDK to build with. Install one (17 or later) and run this again."
fi

heading "A large file, and a copy with a few bytes inserted in the middle"
original=$(node -p process.execPath)
half=$(($(wc -c <"$original") / 2))
{ head -c "$half" "$original" && printf 'an edit' && tail -c "+$((half + 1))" "$original"; } >"$scratch/node-edited"
show extgate lob put files/node "$original"
show extgate space files
show extgate lob put files/node-edited "$scratch/node-edited"
show extgate lob ls files
show extgate space files

heading "Both come back as they went in"
for pair in "node:$original" "node-edited:$scratch/node-edited"; do
  show extgate lob get "files/${pair%%:*}" "$scratch/back"
  show sha256sum "${pair#*:}" "$scratch/back"
  cmp -s "${pair#*:}" "$scratch/back" || fail "files/${pair%%:*} differs from what was stored"
done

heading "Done. The daemon stops and $scratch is removed."
