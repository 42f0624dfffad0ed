"""What docs/sizing.md needs beyond `end_to_end`: large reports, and devices that come singly."""

import subprocess
import time
from contextlib import ExitStack

from fleet import EPSILON, HUSHTALLY, Fleet, cpu_of_family, run_batch, written_bytes
from postgres import Postgres
from processes import Floor, Run

DEVICES = 3_000
CERTIFY = (
    "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN=tally "
    "-addext subjectAltName=IP:127.0.0.1"
)


def devices(fleet: Fleet, postgres: Postgres) -> None:
    """Each report is a process of its own, with a new TLS connection and a call for the offer."""
    pem = fleet.folder / "tls.pem"
    Run([*CERTIFY.split(), "-out", pem, "-keyout", f"{pem}.key"]).finish()
    address, balancer = fleet.balance(f"ssl crt {pem} alpn h2")
    parts = {
        "balancer": [balancer.child.pid],
        "server": [replica.child.pid for replica in fleet.replicas],
        "holder": [fleet.holder.child.pid],
        "database": [postgres.pid],
    }

    def cpu() -> dict[str, float]:
        return {name: sum(map(cpu_of_family, pids)) for name, pids in parts.items()}

    submit = [HUSHTALLY, "submit", "--server", address, "--tls-ca", pem, "--holder", fleet.key]
    command = ["xargs", "-P", 4, "-n", 1, *submit, "--max-epsilon", EPSILON, "--item"]
    sampler = Floor(50)
    before, logged, start = cpu(), written_bytes(postgres), time.monotonic()
    subprocess.run(list(map(str, command)), input=b"7\n" * DEVICES, capture_output=True, check=True)
    rate, after = DEVICES / (time.monotonic() - start), cpu()
    operation = sampler.seconds() / 102
    costs = (f"{name} {(after[name] - before[name]) / DEVICES / operation:.1f}" for name in parts)
    print(f"  {DEVICES:,} devices, {rate:.0f} a second; in X25519 of {operation * 1e6:.0f} us:")
    print(f"    {', '.join(costs)}; log {(written_bytes(postgres) - logged) / DEVICES:,.0f} bytes")


def sizing() -> None:
    print("sizing:")
    with ExitStack() as stack:
        # The batch stays open, so that every process is still there to be measured.
        fleet = Fleet(stack, 2 * DEVICES, on_postgres=True)
        assert fleet.postgres
        devices(fleet, fleet.postgres)
    print("  with 16,384 cells:")
    run_batch(30_000, on_postgres=True, cells=16_384)
