"""Measures the ratios of docs/performance.md. scripts/benchmark builds what this needs."""

import argparse
import json
import math
import os
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Any

from fleet import end_to_end, million, overload
from processes import BIN, ROOT, Floor, Run, Usage, Words, figures
from sizing import sizing

PEERS = ROOT / "build/peers"
TASK = ["--epsilon", 1, "--domain-size", 100_000]
ITEMS = 20


def serve(*flags: object) -> tuple[Run, str]:
    slow = ["--step-timeout", 1800, "--join-timeout", 1800]
    server = Run([BIN / "hushtally", "serve", "--listen", "127.0.0.1:0", *slow, *flags])
    return server, server.wait_for(r"listening on (\S+)")


def simulate(lines: Words, *flags: object) -> tuple[Usage, Any]:
    with tempfile.TemporaryDirectory() as folder:
        items, out = Path(folder, "items.txt"), Path(folder, "result.json")
        items.write_text("".join(f"{line}\n" for line in lines))
        run = Run([BIN / "hushtally", "simulate", *flags, "--items", items, "--out", out])
        return run.finish(), json.loads(out.read_text())


def masks() -> None:
    cost = figures(BIN / "costs", "masks")
    print(f"masks: {cost['raw_aes'] / cost['mask']:.0%} of raw AES-256-CTR", end=", ")
    print(f"{cost['cells'] / cost['mask']:,.0f} M 16-bit cells a second")


def client() -> None:
    cost = figures(BIN / "costs", "client", 100_000)
    print(f"client: {cost['client'] / cost['floor']:.2f} times its floor", end=" ")
    print(f"of {cost['floor'] / 1e3:.1f} ms; plan check {cost['plan_check'] / 1e3:.1f} ms")


def report() -> None:
    cost = figures(BIN / "collection_costs", 100_000, 512)
    ratio = {name: value / cost["x25519"] for name, value in cost.items()}
    holder = ratio["holder_check"] + ratio["holder_release"]
    print(f"report: {cost['cells']:,} cells in {cost['bytes_up']:,} bytes; in X25519", end=" ")
    print(f"operations of {cost['x25519']:.0f} us: client {ratio['client']:.2f}", end=", ")
    print(f"server {ratio['server']:.2f}, holder's check {ratio['holder_check']:.2f}", end=" ")
    print(f"and release {ratio['holder_release']:.2f}, together {ratio['server'] + holder:.2f}")


def simulation() -> None:
    clients = 10_000
    plan = figures(BIN / "hushtally", "plan", *TASK, "--clients", clients, "--json")
    sampler = Floor(plan["neighbours"])
    used, _ = simulate([i % ITEMS for i in range(clients)], *TASK, "--dropout", 0.1)
    floor = clients * sampler.seconds()
    print(f"simulation: {used.cpu / floor:.2f} times the floor of {floor:.0f} s in CPU", end=", ")
    print(f"{used.cpu / used.wall:.2f} cores busy, {used.wall:.0f} s, {used.peak_mib:.0f} MiB")


def served_round(clients: int, width: int) -> float:
    """The CPU time a client, both sides together, in key agreements."""
    sketch = ["--encoding", "mean-sketch", "--rows", 16, "--width", width]
    sampler = Floor(50)
    server, address = serve(*TASK, *sketch, "--clients", clients, "--max-connections", 32)
    crowd = Run([BIN / "crowd", address, clients, 16, ITEMS])
    crowd_used = crowd.finish()
    operation = sampler.seconds() / 102
    server_used = server.finish()
    each = (crowd_used.cpu + server_used.cpu) / clients
    print(f"  {clients:,} clients, {16 * width:,} cells: {1e3 * each:.1f} ms a client", end=", ")
    print(f"of which the server {1e3 * server_used.cpu / clients:.2f} ms", end="; ")
    print(f"server {server_used.peak_mib:.0f} MiB; {server_used.wall:.0f} s")
    return each / operation


def scale() -> None:
    print("scale:")
    small, large = served_round(5_000, 512), served_round(50_000, 512)
    print(f"  from 5,000 to 50,000, CPU a client grows {large / small:.2f} times")


def width() -> None:
    print("width:")
    served_round(5_000, 8_192)


def words() -> None:
    if "HUSHTALLY_DATA_DIR" not in os.environ:
        print("words: skipped, as HUSHTALLY_DATA_DIR is unset")
        return
    folder = Path(os.environ["HUSHTALLY_DATA_DIR"], "english-words")
    items = (folder / "items.txt").read_text().splitlines()[:10_000]
    flags = ["--epsilon", 1, "--dictionary", folder / "dictionary.txt", "--dropout", 0.1]
    used, result = simulate(items, *flags)
    sent = result["simulation"]
    print(f"words: {used.wall:.0f} s, {used.peak_mib:.0f} MiB", end=", ")
    print(f"{sent['bytes_up']:,.0f} bytes up and {sent['bytes_down']:,.0f} down a client")


def endurance() -> None:
    clients = 100
    server, address = serve(*TASK, "--clients", clients, "--max-dropout", 0, "--rounds", 0)
    resident = {}
    for number in range(1, 201):
        Run([BIN / "crowd", address, clients, clients, ITEMS]).finish()
        server.wait_for("(unmask step closed)")
        resident[number] = server.resident_mib()
    server.child.terminate()
    server.finish()
    marks = (f"{resident[number]:.1f} MiB after round {number}" for number in (20, 100, 200))
    print("endurance:", ", ".join(marks))


def flower() -> None:
    python = PEERS / "flower/bin/python"
    if not python.exists():
        print("flower: skipped; scripts/benchmark --peers installs it")
        return
    ours = figures(BIN / "costs", "small-round")
    theirs = figures(python, ROOT / "bench/peers/flower.py", 100, 16_384, 50, 10)
    for side in ("client", "server"):
        print(f"flower: {side} {theirs[side] / 1e3:,.0f} ms against {ours[side] / 1e3:.1f}", end="")
        print(f", {theirs[side] / ours[side]:,.0f} times")


def prio() -> None:
    program = PEERS / "prio/release/prio-peer"
    if not program.exists():
        print("prio: skipped; scripts/benchmark --peers installs it")
        return
    for buckets in (1_000, 100_000):
        theirs = figures(program, buckets, 2_000_000 // buckets)
        print(f"prio: {buckets:,} buckets: client {theirs['client'] / 1e3:.2f} ms", end=", ")
        print(f"servers {theirs['server'] / 1e3:.2f} ms a client, {theirs['bytes_up']:,} bytes up")
        ours = figures(BIN / "costs", "client", buckets)
        print(
            f"  in a round: client {ours['client'] / 1e3:.2f} ms, {ours['bytes_up']:,.0f} bytes up"
        )
        for cap in (65_536,) if buckets == 1_000 else (65_536, 32_000):
            compare_report(buckets, cap, theirs)


def compare_report(buckets: int, cap: int, theirs: dict[str, float]) -> None:
    ours = figures(BIN / "collection_costs", buckets, 0, cap)
    ours["server"] += ours["holder_check"] + ours["holder_release"]
    print(
        f"  in a collection, within {cap:,} bytes: client {ours['client'] / 1e3:.3f} ms", end=", "
    )
    print(f"server and holder {ours['server'] / 1e3:.3f} ms, {ours['bytes_up']:,} bytes up")
    shares = (f"1/{theirs[name] / ours[name]:.1f}" for name in ("client", "server", "bytes_up"))
    print("    of Prio's:", ", ".join(shares))
    for holders in (1, 2):
        error = error_of(buckets, cap, holders)
        print(f"    with {holders} holder(s), a count's error is {error:.1f}")


def error_of(buckets: int, cap: int, holders: int) -> float:
    """The root mean square over all buckets, in a real collection of 10,000 long-tailed items."""
    task = ["--epsilon", 1, "--domain-size", buckets, "--max-vector-bytes", cap]
    weights = [1 / rank for rank in range(1, buckets + 1)]
    items = random.choices(range(buckets), weights, k=10_000)
    _, result = simulate(items, *task, "--holders", holders, "--all")
    held = Counter(map(str, items))
    return math.sqrt(fmean((row["count"] - held[row["item"]]) ** 2 for row in result["histogram"]))


def main() -> None:
    parts = [masks, client, report, simulation, words, scale, width, endurance, flower, prio]
    parts += [end_to_end, million, overload, sizing]
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(by_name))
    names = parser.parse_args().parts or list(by_name)
    if unknown := set(names) - set(by_name):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in names:
        by_name[name]()
        sys.stdout.flush()


if __name__ == "__main__":
    main()
