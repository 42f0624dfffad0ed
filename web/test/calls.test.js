import assert from "node:assert/strict";
import { test } from "node:test";
import * as make from "./support.js";

const { fails, failure, fakeServer, HOLDER, offerOf, planOf } = make;
const { submit } = await make.load("index");
const { folderStorage } = await make.load("node");
const { settle } = await make.load("options");

const inTurn = (...answers) => () => (answers.length > 1 ? answers.shift() : answers[0]);

test("reports are fresh, and of one size whatever the items", async (context) => {
  const server = await fakeServer(context);
  const receipts = [];
  for (const items of [1, 1, [], "word", [1, 2, 3]]) {
    const { epsilon, delta, picked, outside, surplus } = await submit(items, server.options);
    receipts.push([epsilon, delta, picked, outside, surplus].join(""));
  }
  assert.deepEqual(receipts, ["10100", "10100", "10000", "10010", "10102"]);
  assert.equal(new Set(server.heard.Submit.map(make.hex)).size, 5);
  assert.equal(new Set(server.heard.Submit.map((report) => report.length)).size, 1);
});

test("bad options are named before the server hears anything", async (context) => {
  const server = await fakeServer(context);
  const bad = {
    server: [undefined, "127.0.0.1:1", "ftp://127.0.0.1", `${server.options.server}?a`],
    holders: [undefined, [], HOLDER.pin, [`${HOLDER.pin}0`]],
    maxEpsilon: [NaN, -1, "2", Infinity, null],
    maxDelta: [1],
    budget: [NaN, null],
    budgetDelta: [1e-4],
    timeout: [0],
    storage: ["folder"],
    max_epsilon: [1],
    seed: [1],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      await fails(submit(1, { ...server.options, [name]: value }), "invalid", new RegExp(name));
    }
  }
  await fails(submit(1), "invalid", /server/);
  await fails(submit("", server.options), "invalid", /empty/);
  assert.deepEqual(server.heard.GetOffer, []);
});

test("plain HTTP is for loopback, unless it is asked for", () => {
  for (const host of ["localhost", "127.0.0.9:80", "[::1]"]) settle({ server: `http://${host}` });
  for (const host of ["stats.example", "127.0.0.1.example", "localhost.example"]) {
    assert.throws(() => settle({ server: `http://${host}` }), /plain HTTP/);
    settle({ server: `http://${host}`, insecure: true });
  }
  assert.equal(settle({ server: "https://A.example:443/b/" }).address, "https://a.example/b");
});

test("a retry sends the same bytes", async (context) => {
  const server = await fakeServer(context, {
    GetOffer: inTurn(failure("resource_exhausted", 429), offerOf()),
    Submit: inTurn("hang up", { status: 502 }, new Uint8Array()),
  });
  await submit(1, { ...server.options, token: "secret\n" });
  assert.deepEqual(server.heard.Submit, Array(3).fill(server.heard.Submit[0]));
  assert.equal(make.tokenOf(server.heard.Submit[0]), "secret");
});

test("an answer to GetOffer has its code", async (context) => {
  const elsewhere = await fakeServer(context);
  const Location = `${elsewhere.options.server}/GetOffer`;
  const answers = [
    [failure("aborted", 409, "over\x1b[2J"), "late", /: over\?\[2J$/],
    [failure("permission_denied", 403), "refused", /no/],
    [failure("already_exists"), "refused", /no/],
    [failure("internal", 500), "failed", /no/],
    [{ status: 404, body: "Not Found" }, "refused", /HTTP 404/],
    [{ status: 307, headers: { Location } }, "refused", /redirect/],
    [new Uint8Array(2 ** 21), "failed", /too long/],
  ];
  for (const [GetOffer, code, message] of answers) {
    await fails(submit(1, (await fakeServer(context, { GetOffer })).options), code, message);
  }
  assert.deepEqual(elsewhere.heard.GetOffer, []);
});

test("a timeout or a signal stops a call that hangs", async (context) => {
  const server = await fakeServer(context, { GetOffer: () => new Promise(() => undefined) });
  await fails(submit(1, { ...server.options, timeout: 100 }), "failed", /no answer/);
  const controller = new AbortController();
  setTimeout(() => controller.abort("why"), 50);
  const options = { ...server.options, timeout: Infinity, signal: controller.signal };
  await assert.rejects(submit(1, options), { code: "failed", status: 1, cause: "why" });
});

test("a dictionary is fetched in parts, once, and again if its copy is bad", async (context) => {
  // Exactly two parts.
  const words = Array.from({ length: 512 }, (_, i) => `${1000 + i}`.padEnd(4094, "x"));
  const { domain, bytes } = make.dictionaryOf(words);
  const GetOffer = offerOf(planOf({ domain }));
  const server = await fakeServer(context, { GetOffer });
  server.GetDictionary = () => {
    server.GetDictionary = make.serveDictionary(bytes);
    return failure("not_found", 404);
  };
  const storage = folderStorage(make.scratch());
  const calls = async () => {
    await submit("a", { ...server.options, storage });
    return [server.heard.GetOffer.length, server.heard.GetDictionary.length];
  };
  assert.deepEqual(await calls(), [2, 3]);
  assert.deepEqual(await calls(), [3, 3]);
  await storage.update((await storage.keys())[0], (old) => old.subarray(1));
  assert.deepEqual(await calls(), [4, 5]);
});

test("an engine with no WebCrypto at all gets a clear error", async (context) => {
  const server = await fakeServer(context);
  const real = Object.getOwnPropertyDescriptor(globalThis, "crypto");
  delete globalThis.crypto;
  context.after(() => Object.defineProperty(globalThis, "crypto", real));
  await fails(submit(1, server.options), "unsupported", /WebCrypto is missing/);
});
