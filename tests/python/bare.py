"""Uses an installed package with nothing but the standard library. mypy checks these calls too."""

import subprocess
import tempfile

import hushtally

WORDS = ["fig", "plum"]

result = hushtally.simulate(["fig"] * 30 + ["plum"] * 10, exact=True, dictionary=WORDS)
assert [(row.item, row.count) for row in result.histogram] == [("fig", 30), ("plum", 10)]

with tempfile.TemporaryDirectory() as folder:
    keys = [hushtally.identity(f"{folder}/holder")]
    with (
        hushtally.collect(
            epsilon=1,
            dictionary=WORDS,
            name="fruit",
            holders=keys,
            clients=2,
            grace=0,
            listen="127.0.0.1:0",
            state_dir=f"{folder}/server",
        ) as server,
        hushtally.hold(server=server.address, name="fruit", state_dir=f"{folder}/holder"),
    ):
        hushtally.submit("fig", server=server.address, holders=keys)
        flags = ["--server", server.address, "--holder", *keys, "--item", "plum"]
        subprocess.run(["hushtally", "submit", *flags], check=True)
        assert server.result(timeout=300).included == 2
