import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { test } from "node:test";
import { promisify } from "node:util";
import * as make from "./support.js";

const { fails, failure, fakeServer, offerOf, planOf } = make;
const { flush, submit } = await make.load("index");
const { folderStorage } = await make.load("node");

const STORED = new Uint8Array();

async function client(context, answers, budget = 10) {
  const server = await fakeServer(context, answers);
  const storage = folderStorage(make.scratch());
  return {
    server,
    storage,
    options: { ...server.options, storage, budget },
    kept: async () => (await storage.keys()).filter((key) => key.startsWith("report-")).length,
    spent: async () => Number(/epsilon (.*)/.exec(Buffer.from(await storage.get("budget")))[1]),
  };
}

/** A client with one kept report. Its server answers again. */
async function keeping(context) {
  const controller = new AbortController();
  const Submit = () => (controller.abort(), "hang up");
  const own = await client(context, { Submit });
  const options = { ...own.options, token: "first", signal: controller.signal };
  await fails(submit(1, options), "kept", /is kept/, true);
  own.server.Submit = STORED;
  return own;
}

test("a report is charged and kept before it leaves", async (context) => {
  const { server, options, kept, spent } = await client(context);
  let seen;
  server.Submit = async () => ((seen = [await spent(), await kept()]), STORED);
  await submit(1, options);
  assert.deepEqual([seen, await kept()], [[1, 1], 0]);
});

test("no answer undoes the charge, or brings a second report", async (context) => {
  const answers = [
    [failure("aborted"), "late"],
    [failure("not_found", 404), "late"],
    [failure("already_exists"), "refused"],
    [failure("invalid_argument", 400), "refused"],
    [failure("permission_denied", 403), "kept"],
    [failure("internal", 500), "kept"],
    [{ status: 404 }, "kept"],
    [{ status: 200, headers: { "Content-Type": "text/html" }, body: "<p>" }, "kept"],
  ];
  for (const [Submit, code] of answers) {
    const { server, options, kept, spent } = await client(context, { Submit });
    await fails(submit(1, options), code, /again/, true);
    const wanted = [1, code === "kept" ? 1 : 0, 1];
    assert.deepEqual([await spent(), await kept(), server.heard.Submit.length], wanted);
  }
});

test("a budget lasts for just what it covers", async (context) => {
  const tenth = { GetOffer: offerOf(planOf({ noise: make.laplace(1, 20) })) };
  const small = await client(context, tenth, 0.3);
  for (let i = 0; i < 3; i++) await submit(1, small.options);
  await fails(submit(1, small.options), "refused", /over the budget/);

  const GetOffer = offerOf(planOf({ noise: make.gaussian(99, 1e-5) }));
  const { options } = await client(context, { GetOffer });
  await Promise.all(Array.from({ length: 10 }, () => submit(1, options)));
  await fails(submit(1, options), "refused", /budgetDelta/);
});

test("processes that share a folder cannot overspend", async (context) => {
  const server = await fakeServer(context);
  const script = `
    import { submit } from "${make.DIST}index.js";
    import { folderStorage } from "${make.DIST}node.js";
    const storage = folderStorage(${JSON.stringify(make.scratch())});
    const options = { ...${JSON.stringify(server.options)}, storage, budget: 5 };
    const ends = await Promise.allSettled([1, 2, 3, 4].map((item) => submit(item, options)));
    console.log(ends.map((end) => end.reason?.code ?? "stored").join(" "));`;
  const run = () => promisify(execFile)(process.execPath, ["--input-type=module", "-e", script]);
  const ends = (await Promise.all([run(), run(), run()])).flatMap((r) => r.stdout.match(/\w+/g));
  assert.deepEqual(ends.sort(), [...Array(7).fill("refused"), ...Array(5).fill("stored")]);
  assert.equal(new Set(server.heard.Submit.map(make.hex)).size, 5);
});

test("an account is never passed over or started afresh", async (context) => {
  const { server, storage, options } = await client(context);
  await submit(1, options);
  await fails(submit(1, { ...server.options, storage }), "invalid", /give `budget`/);
  for (const length of [30, 0]) {
    await storage.update("budget", (old) => old.subarray(0, length));
    await fails(submit(1, options), "failed", /damaged/);
  }
  assert.equal(server.heard.Submit.length, 1);
});

test("nothing leaves without the storage that it needs", async (context) => {
  const { server, storage, options } = await client(context);
  await fails(submit(1, { ...server.options, budget: 1 }), "unsupported", /needs storage/);
  await fails(flush(server.options), "unsupported", /needs storage/);
  const full = { ...storage, update: () => Promise.reject(new Error("the disk is full")) };
  await fails(submit(1, { ...options, storage: full }), "failed", /full/);
  assert.deepEqual(server.heard.Submit, []);
});

test("flush sends the same report, with its own token, at no cost", async (context) => {
  const { server, storage, options, kept, spent } = await keeping(context);
  for (const key of await storage.keys()) {
    assert.ok(!Buffer.from(await storage.get(key)).includes("first"));
  }
  server.Submit = failure("permission_denied", 403);
  await fails(flush(options), "refused", /still kept/, true);
  server.Submit = { status: 503 };
  await fails(flush({ ...options, timeout: 100 }), "kept", /still kept/, true);
  server.Submit = STORED;
  assert.equal(await flush({ ...options, token: "first" }), 1);
  assert.deepEqual(server.heard.Submit.at(-1), server.heard.Submit[0]);
  assert.deepEqual([await flush(options), await kept(), await spent()], [0, 0, 1]);
});

test("submit sends what is kept first, and makes no report if it cannot", async (context) => {
  const { server, options, kept, spent } = await keeping(context);
  server.Submit = { status: 503 };
  await fails(submit(2, { ...options, timeout: 100 }), "failed", /earlier report/);
  assert.deepEqual([await kept(), await spent()], [1, 1]);
  server.Submit = STORED;
  await submit(2, { ...options, token: "first" });
  assert.deepEqual(server.heard.Submit.at(-2), server.heard.Submit[0]);
  assert.deepEqual([await kept(), await spent()], [0, 2]);
});

test("a kept report goes elsewhere only with its holders", async (context) => {
  const { storage, kept } = await keeping(context);
  const other = await fakeServer(context, { Submit: failure("not_found", 404) });
  for (const holders of [[], [make.newHolder().pin]]) {
    assert.equal(await flush({ ...other.options, storage, holders }), 0);
  }
  assert.deepEqual(other.heard.Submit, []);
  await fails(flush({ ...other.options, storage }), "late", /still kept/, true);
  other.Submit = STORED;
  assert.deepEqual([await flush({ ...other.options, storage }), await kept()], [1, 0]);
});

test("a kept report whose batch has expired is dropped unsent", async (context) => {
  const { server, options, kept } = await keeping(context);
  const later = Date.now() + 7_200_000;
  context.mock.method(Date, "now", () => later);
  await fails(flush(options), "late", /expired/, true);
  assert.deepEqual([await kept(), server.heard.Submit.length], [0, 1]);
});
