#!/usr/bin/env bash
# What the demo's scripts share.

# Makes ca.pem, server.pem and server.key in folder $1. The CA's key lives in this container's
# memory, and only until it has signed.
make_certificates() {
  local new=(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 365)
  {
    "${new[@]}" -subj "/CN=Hushtally demo CA" -keyout /tmp/ca.key -out "$1/ca.pem" &&
      "${new[@]}" -subj /CN=server -addext subjectAltName=DNS:server \
        -addext basicConstraints=critical,CA:FALSE -CA "$1/ca.pem" -CAkey /tmp/ca.key \
        -keyout "$1/server.key" -out "$1/server.pem"
  } 2>/tmp/openssl.log || { cat /tmp/openssl.log >&2; exit 1; }
  rm /tmp/ca.key
}

# The least of three draws favours the top of the dictionary.
draw_item() { shuf -r -n 3 /demo/dictionary.txt | sort | sed -n 1p; }

# Puts standard input on the desk as $1, whole or not at all.
post() { cat >"/desk/$1.part" && mv "/desk/$1.part" "/desk/$1"; }

# Waits until the named files are on the desk.
await() {
  local name
  for name in "$@"; do
    until [[ -e /desk/$name ]]; do
      if ((SECONDS > 600)); then
        echo "nobody put $name on the desk" >&2
        exit 1
      fi
      sleep 1
    done
  done
}

# Prints the public keys of the named holders.
holder_keys() { await "$@" && (cd /desk && cat "$@"); }

# Prints the metrics of the server in this container.
metrics() {
  { printf 'GET /metrics HTTP/1.0\r\n\r\n' >&3 && cat <&3; } 3<>/dev/tcp/127.0.0.1/9465
}
