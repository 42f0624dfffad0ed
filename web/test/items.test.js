import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { binsDomain, encode, fails, laplace, load, planOf } from "./support.js";

const { inSlot } = await load("base/time");
const { cellsOf, encodeInSlot, slotMilliseconds } = await load("items/cells");
const { pick } = await load("items/pick");
const { prepare } = await load("items/prepare");
const { canonicalText } = await load("items/unicode");
const { parsePlan } = await load("plan/plan");

const INTEGERS = { kind: "integers", size: 8n };
const picksOf = async (items, domain, most = 256) => pick(await prepare(items), domain, most);

// Each character that Python knows, alone and where its neighbours could change it.
const REFERENCE = `
import json, sys, unicodedata as u
def forms(text):
    return [text, u.normalize("NFC", text), u.normalize("NFC", u.normalize("NFD", text).casefold())]
known = [chr(c) for c in range(0x110000) if u.category(chr(c)) not in ("Cn", "Cs", "Co")]
texts = [f"<{c}>A{c}\\u0301 a{c}." for c in known]
json.dump([forms("".join(texts[i:i + 64])) for i in range(0, len(texts), 64)], sys.stdout)
`;

test("every character is normalised and folded as Python does it", () => {
  const cases = JSON.parse(execFileSync("python3", ["-c", REFERENCE], { maxBuffer: 2 ** 28 }));
  assert.ok(cases.length * 64 > 140_000);
  for (const [text, plain, folded] of cases) {
    assert.equal(canonicalText(text, false), plain);
    assert.equal(canonicalText(text, true), folded);
  }
});

test("just White_Space is trimmed", () => {
  const trimmed = [];
  for (let c = 0; c < 0x10000; c++) {
    if (canonicalText(String.fromCharCode(c), false) === "") trimmed.push(c.toString(16));
  }
  const spaces = "2000 2001 2002 2003 2004 2005 2006 2007 2008 2009 200a";
  assert.equal(trimmed.join(" "), `9 a b c d 20 85 a0 1680 ${spaces} 2028 2029 202f 205f 3000`);
});

test("an empty item is an error, and one that no domain holds is left out", async () => {
  for (const item of ["", " \n", null, undefined, {}, [["1"]], new Set(["1"])]) {
    await fails(prepare(item), "invalid", /item/);
  }
  const items = ["\ud800", "x".repeat(4097), `1${" ".repeat(16_384)}`, "x".repeat(4096)];
  const { members, outside } = await picksOf(items, { kind: "dictionary" });
  assert.deepEqual([members.length, outside], [1, 3]);
});

test("items that the domain cannot tell apart count once", async () => {
  const count = async (items, domain) => (await picksOf(items, domain)).members.length;
  assert.equal(await count([7, "007", 7n, " 7"], INTEGERS), 1);
  assert.equal(await count(["ß", "SS"], { kind: "dictionary", foldCase: true }), 1);
  assert.equal(await count(["ß", "SS"], { kind: "dictionary" }), 2);
  assert.equal(await count(["figure", "figurine", "figu"], { kind: "strings", maxBytes: 4 }), 2);
  const { domain } = parsePlan(planOf({ domain: binsDomain(["0", "10"]) }));
  assert.equal(await count([1.5, "9", 1e21, NaN, Infinity], domain), 2);
});

test("each set of picks is equally likely, however many spellings an item has", async () => {
  const prepared = await prepare(["0", "00", "000", "1", "2", "3", "word"]);
  const seen = new Map();
  for (let trial = 0; trial < 6000; trial++) {
    const { members, outside, surplus } = pick(prepared, INTEGERS, 2);
    assert.deepEqual([outside, surplus], [1, 2]);
    const set = members.reduce((bits, member) => bits | (1 << member.index), 0);
    seen.set(set, (seen.get(set) ?? 0) + 1);
  }
  assert.equal(seen.size, 6);
  // Seven standard deviations.
  for (const count of seen.values()) assert.ok(Math.abs(count - 1000) < 200, `${count}`);
});

test("a very large client is thinned", async () => {
  assert.equal((await prepare([...Array(3000).keys()])).thinned, 3000 - 2048);
  const long = Array.from({ length: 100 }, (_, i) => `${i}`.padEnd(4096, "x"));
  assert.equal((await prepare(long)).texts.length, 64);
});

test("cells that are wrong become those of no item", async () => {
  const plan = parsePlan(planOf());
  for (const index of [9, 63, 64, -1, undefined]) {
    assert.deepEqual(await cellsOf(plan, [{ index }]), await cellsOf(plan, []));
  }
});

test("encoding takes its slot, and work that overruns takes whole slots", async () => {
  const timed = async (work) => {
    const start = performance.now();
    await work();
    // Node's timers count whole milliseconds.
    return performance.now() - start + 2;
  };
  const plan = parsePlan(planOf({ domain: encode({ 2: 99 }), maxItems: 4, noise: laplace(1, 8) }));
  for (const items of [[], ["word"], [...Array(2048).keys()]]) {
    const prepared = await prepare(items);
    assert.ok((await timed(() => encodeInSlot(plan, prepared))) >= slotMilliseconds(plan));
  }
  const slow = () => new Promise((resolve) => setTimeout(resolve, 50));
  assert.ok((await timed(() => inSlot(40, slow))) >= 80);
});

test("texts that are too long for any plan crowd out no other", async () => {
  const long = Array.from({ length: 40 }, (_, i) => `${i}`.padEnd(16_000, "x"));
  const { texts, unusable, thinned } = await prepare([...long, "a"]);
  assert.deepEqual([texts.map(({ plain }) => plain.text), unusable, thinned], [["a"], 40, 0]);
});
