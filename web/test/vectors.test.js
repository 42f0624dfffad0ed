import assert from "node:assert/strict";
import { test } from "node:test";
import { binsDomain, encode, fixture, fromHex, hex, load, offerOf, planOf } from "./support.js";

const { hash } = await load("base/hash");
const { bucketsOf } = await load("items/buckets");
const { cellsOf } = await load("items/cells");
const { parseDictionary } = await load("items/dictionary");
const { asMember } = await load("items/pick");
const { prepare } = await load("items/prepare");
const { costOf } = await load("plan/noise");
const { checkOffer } = await load("plan/offer");
const { parsePlan } = await load("plan/plan");
const { makeReport } = await load("report/report");
const { stream } = await load("report/stream");

const vectors = fixture("collection-vectors");

async function memberOf(text, domain) {
  const { texts } = await prepare(text).catch(() => ({ texts: [] }));
  return texts[0] && asMember(domain.foldCase ? texts[0].folded : texts[0].plain, domain);
}

/** The items keep their order, which decides the spare cells. */
async function cellsFor(plan, items) {
  const members = await Promise.all(items.map((item) => memberOf(item, plan.domain)));
  const listed = plan.domain.kind === "dictionary" && plan.encoding.kind === "one-hot";
  const bytes = fromHex(vectors.dictionary.bytes);
  return cellsOf(plan, members, listed ? await parseDictionary(bytes, plan.domain) : undefined);
}

function isSound(bytes) {
  try {
    return Boolean(parsePlan(bytes));
  } catch (error) {
    assert.equal(error.code, "refused");
    return false;
  }
}

test("plans give their digest, size, epsilon and cells", async () => {
  for (const vector of vectors.plans) {
    const plan = parsePlan(fromHex(vector.plan_bytes));
    assert.equal(hex(await hash("plan", fromHex(vector.plan_bytes))), vector.plan_digest);
    assert.equal(plan.wireLength, vector.wire_length);
    const { epsilon } = await costOf(plan.noise, plan.movedCells);
    assert.ok(Math.abs(epsilon - vector.epsilon) < 1e-6, `${epsilon} for ${vector.epsilon}`);
    for (const { items, ones } of vector.encodings) {
      const cells = await cellsFor(plan, items);
      const set = [...cells.keys()].filter((cell) => cells[cell]);
      assert.deepEqual(set, ones);
    }
  }
});

test("plans at the edge of a rule fall on its right side", () => {
  for (const vector of vectors.edge_plans) {
    assert.equal(isSound(fromHex(vector.plan_bytes)), vector.sound, vector.case);
  }
});

test("streams skip what is not below p", async () => {
  for (const { key, start, values } of vectors.streams) {
    assert.deepEqual([...(await stream(fromHex(key), start + 4)).subarray(start)], values);
  }
});

test("reports match to the byte", async (context) => {
  context.mock.method(Date, "now", () => 0);
  for (const batch of vectors.batches) {
    const keys = batch.holders.map((h) => ({
      1: fromHex(h.batch_key),
      2: fromHex(h.offer_signature),
    }));
    const holders = batch.holders.map((holder) => `holder_${holder.identity}`);
    const reply = offerOf(fromHex(batch.plan_bytes), keys);
    const offer = await checkOffer(reply, { holders, maxEpsilon: 2, maxDelta: 1e-5 });

    for (const vector of batch.reports) {
      const pkcs8 = fromHex(`302e020100300506032b656e04220420${vector.private_key}`);
      const secrets = {
        privateKey: await crypto.subtle.importKey("pkcs8", pkcs8, "X25519", false, ["deriveBits"]),
        key: fromHex(vector.key),
        seed: fromHex(vector.seed),
      };
      const report = await makeReport(offer, await cellsFor(offer.plan, vector.items), secrets);
      const [key, seed, cells, proof] = ["key", "seed", "cells", "proof"].map((field) =>
        fromHex(vector[field]),
      );
      const wanted = encode({ 1: offer.plan.batchId, 2: key, 3: seed, 4: cells, 5: proof });
      assert.equal(hex(report.bytes), hex(wanted));
    }
  }
});

test("the sketches' hashes give the manual's examples", async () => {
  const batchId = Uint8Array.from({ length: 16 }, (_, i) => i);
  const domain = { kind: "strings", maxBytes: 4 };
  const rows = { batchId, encoding: { kind: "row-sketch", rows: 4, width: 512 } };
  assert.deepEqual(bucketsOf(rows, { bytes: Buffer.from("hello") }), [367, 46, 357, 310]);
  const encoding = { kind: "prefix-sketch", rows: 7, width: 1000, byLength: [2, 1, 1, 1] };
  const buckets = async (item) => bucketsOf({ batchId, encoding }, await memberOf(item, domain));
  assert.deepEqual(await buckets("figs"), [716, 717, 947, 915, 462, 231, 805]);
  assert.deepEqual(await buckets("figure"), [716, 717, 947, 915, 384, 604, 322]);
  assert.deepEqual(await buckets("café"), [89, 845, 615, 735, 468, 489, 584]);
});

test("numbers fall in their bins", async () => {
  for (const { edges, text, bin } of fixture("bins-vectors").numbers) {
    const { domain } = parsePlan(planOf({ domain: binsDomain(edges) }));
    assert.equal((await memberOf(text, domain))?.index ?? null, bin, text);
  }
});

test("edges have one spelling, and rise", () => {
  for (const { edges, sound } of fixture("bins-vectors").edges) {
    assert.equal(isSound(planOf({ domain: binsDomain(edges) })), sound, edges.join());
  }
});

test("items have their canonical form", async () => {
  for (const vector of fixture("protocol-1").items) {
    const [, field, limit] = /^(\w+): (\d+)/.exec(vector.domain);
    const member = await memberOf(vector.text, {
      kind: field === "integers" ? "integers" : "strings",
      size: BigInt(limit),
      maxBytes: Number(limit),
      foldCase: vector.domain.includes("fold_case"),
    });
    // These are a round's vectors, in which a long string is refused and not cut.
    assert.equal(member && !member.cut ? hex(member.bytes) : null, vector.canonical, vector.text);
  }
});
