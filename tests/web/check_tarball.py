"""The tarball outside the checkout. The other files here use it too, in Node and in a page."""

import json
import os
import subprocess

from harness import PATIENCE, run
from pages import node, serve_http, tarball

TYPED = """
import { flush, HushtallyError, Receipt, submit } from "hushtally";
import { folderStorage } from "hushtally/node";

const options = { server: "https://stats.example", holders: [], storage: folderStorage("state") };
export const receipt: Promise<Receipt> = submit(["a", 1], { ...options, budget: 1 });
export const count: Promise<number> = flush(options);
export const isKept = (error: HushtallyError) => error.code === "kept";
// @ts-expect-error: there are no holders.
submit("a", { server: "https://stats.example" });
"""


def test_it_has_the_commands_version_and_offers_little(project):
    manifest = json.loads((project / "node_modules/hushtally/package.json").read_text())
    assert manifest["version"] in run("--version").stdout.split()
    assert tarball().name == f"hushtally-{manifest['version']}.tgz"
    assert "dependencies" not in manifest
    script = """const inner = await import("hushtally/dist/report/report.js").catch(e => e.code);
        console.log(JSON.stringify([Object.keys(await import("hushtally")), inner]));"""
    names = ["HushtallyError", "flush", "submit"]
    assert node(project, script) == [names, "ERR_PACKAGE_PATH_NOT_EXPORTED"]


def test_its_types_check(project):
    (project / "typed.mts").write_text(TYPED)
    flags = ["--strict", "--noEmit", "--module", "node16", "--target", "es2022"]
    command = ["tsc", *flags, "--skipDefaultLibCheck", "typed.mts"]
    env = {**os.environ, "NODE_PATH": "/usr/share/nodejs"}
    subprocess.run(command, cwd=project, env=env, timeout=PATIENCE, check=True)


def test_node_keeps_a_budget_in_a_folder(collection, project, origin, tmp_path):
    options = {**serve_http(collection, origin, "--clients", 9), "budget": 150}
    script = f"""import {{ submit }} from "hushtally";
        import {{ folderStorage }} from "hushtally/node";
        const storage = folderStorage({json.dumps(str(tmp_path / "client"))});
        const call = submit(3, {{ ...{json.dumps(options)}, storage }});
        console.log(await call.then(() => 0, (error) => error.status));"""
    assert [node(project, script), node(project, script)] == [0, 4]


def test_a_page_can_load_the_modules_unbundled(collection, origin, new_tab):
    options = json.dumps(serve_http(collection, origin, "--clients", 1))
    module = "/node_modules/hushtally/dist/index.js"
    new_tab().evaluate(f"import('{module}').then(m => m.submit(3, {options}))")
    assert collection.counts() == {"3": 1}
