#!/usr/bin/env bash
# What test-compose and test-swarm share.

me=${0##*/}

fail() {
  echo "$me: $*" >&2
  exit 1
}

say() { echo "$* (at $SECONDS s)"; }

skip() {
  echo "$me: skipped, as $*"
  exit 0
}

# Takes the script's arguments. Sets PREBUILT, `run` to a prefix for the names of all that the script
# makes, and `scratch` to a folder.
begin() {
  export PREBUILT=
  case $* in
    "") ;;
    --prebuilt) PREBUILT=1 ;;
    *) fail "usage: scripts/$me [--prebuilt]" ;;
  esac
  timeout 30 docker info &>/dev/null || skip "no Docker engine answers"
  scripts/install-packages python
  [[ -z $PREBUILT || -x build/bin/hushtally ]] || scripts/build
  run=hushtally-test-$$
  scratch=$(mktemp -d)
}

# Removes the scratch folder, and what a build with BUILD_ID=$run has left.
end() {
  docker image prune --force --filter "label=hushtally.build=$run" >/dev/null
  rm -rf "$scratch"
}

# Runs a command, and shows what it printed only if it fails.
quietly() {
  "$@" &>"$scratch/log" || { tail -n 40 "$scratch/log" >&2; fail "$* failed"; }
}

have_image() { docker image inspect "$1" &>/dev/null; }

# Sets BASE_IMAGE to an image that the engine has. It is kept for the next run.
find_base_image() {
  local release=12
  if grep -qs '^13\.' /etc/debian_version; then release=13; fi
  local made=hushtally-base:$release
  if [[ -z ${BASE_IMAGE:-} ]] && have_image "$made"; then BASE_IMAGE=$made; fi
  export BASE_IMAGE=${BASE_IMAGE:-debian:$release-slim}
  if have_image "$BASE_IMAGE" || timeout 120 docker pull --quiet "$BASE_IMAGE" &>/dev/null; then return; fi
  say "Cannot pull $BASE_IMAGE: making $made with debootstrap"
  BASE_IMAGE=$made
  quietly deploy/make-base-image "$made" "$release"
}

# Waits until the command that follows succeeds. $1 says what that means.
await() {
  local what=$1 deadline=$((SECONDS + 300))
  shift
  until "$@"; do
    ((SECONDS < deadline)) || fail "waited in vain until $what"
    sleep 0.5
  done
}

has_logged() { grep -q "$2" <(docker logs "$1" 2>&1); }

# Waits until the log of container $1 has a line that matches $2.
await_log() { await "a log says: $2" has_logged "$@"; }

# Waits for the given containers, which must all exit with status 0.
expect_success() {
  local statuses
  statuses=$(timeout 300 docker wait "$@") || fail "some containers did not end"
  [[ $(sort -u <<<"$statuses") == 0 ]] || fail "exit statuses: ${statuses//$'\n'/ }"
}

# The given containers must run as user $1, with no more rights than they need.
expect_hardening() {
  local user=$1 format='{{.Config.User}} {{.HostConfig.ReadonlyRootfs}} {{.HostConfig.CapDrop}}' networks
  shift
  [[ $(docker inspect --format "$format" "$@" | sort -u) == "$user true [ALL]" ]] ||
    fail "a container runs as another user, can write its image, or has capabilities"
  # shellcheck disable=SC2016 # Docker expands these itself.
  networks=$(docker inspect --format '{{range $name, $_ := .NetworkSettings.Networks}}{{$name}} {{end}}' "$@")
  [[ $(xargs docker network inspect --format '{{.Internal}}' <<<"$networks" | sort -u) == true ]] ||
    fail "a network is not internal"
}
