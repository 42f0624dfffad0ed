// The fixtures, and a server in the test's hands with holders that sign whatever it likes.
import assert from "node:assert/strict";
import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const DIST = new URL("../../build/web/package/dist/", import.meta.url);

/** A module of the built package, which need not be one that it exports. */
export const load = (name) => import(new URL(`${name}.js`, DIST));

const { decode, encode, lastBytes, lastNumber } = await load("base/protobuf");
export { encode };

export const fromHex = (text) => new Uint8Array(Buffer.from(text, "hex"));
export const hex = (bytes) => Buffer.from(bytes).toString("hex");
export const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const label = (purpose, ...parts) => joined(`hushtally/1/collection/${purpose}\0`, ...parts);
export const digest = (purpose, data) => createHash("sha256").update(label(purpose, data)).digest();

export function fixture(name) {
  return JSON.parse(readFileSync(new URL(`../../tests/fixtures/${name}.json`, import.meta.url)));
}

const folders = [];
process.on("exit", () => folders.forEach((folder) => rmSync(folder, { recursive: true })));

export function scratch() {
  folders.push(mkdtempSync(join(tmpdir(), "hushtally-")));
  return folders.at(-1);
}

export function rawKey({ publicKey }) {
  return Buffer.from(publicKey.export({ format: "jwk" }).x, "base64url");
}

export function newHolder() {
  const pair = generateKeyPairSync("ed25519");
  const identity = rawKey(pair);
  return { identity, pin: `holder_${hex(identity)}`, sign: (m) => sign(null, m, pair.privateKey) };
}

export const HOLDER = newHolder();
export const ONE_HOT = [0x5a, 0];
export const laplace = (top, bottom) => encode({ 9: encode({ 1: top, 2: bottom }) });
export const rowSketch = (rows, width) => encode({ 12: encode({ 1: rows, 2: width }) });

export function gaussian(variance, delta) {
  const double = new Uint8Array(new Float64Array([delta]).buffer);
  return encode({ 10: joined(encode({ 1: variance }), [0x11], double) });
}

export function prefixSketch(byLength, whole, width) {
  return encode({ 13: encode({ 1: Uint8Array.from(byLength), 2: whole, 3: width }) });
}

export function binsDomain(edges) {
  const fields = edges.map((edge) => joined([0x0a, Buffer.byteLength(edge)], edge));
  return edges.length ? encode({ 5: joined(...fields) }) : Uint8Array.of(0x2a, 0);
}

export function dictionaryOf(items, size = items.length) {
  const lengthOf = (item) => new Uint8Array(Uint16Array.of(Buffer.byteLength(item)).buffer);
  const bytes = Buffer.concat(items.map((item) => joined(lengthOf(item), item)));
  return { bytes, domain: encode({ 1: encode({ 1: digest("dictionary", bytes), 2: size }) }) };
}

/** By default a sound plan for the integers below 8, at epsilon 1. */
export function planOf({
  name = "test",
  domain = encode({ 2: 8 }),
  maxItems = 1,
  holders = [HOLDER],
  expires = Math.floor(Date.now() / 1000) + 3600,
  noise = laplace(1, 2),
  encoding = ONE_HOT,
} = {}) {
  return joined(
    encode({ 1: name, 2: new Uint8Array(16).fill(7), 3: domain, 4: 100, 5: maxItems }),
    ...holders.map((holder) => encode({ 6: holder.identity })),
    encode({ 7: expires, 8: new Uint8Array(32) }),
    noise,
    encoding,
  );
}

export function signedKey(plan, holder = HOLDER, key = rawKey(generateKeyPairSync("x25519"))) {
  return { 1: key, 2: holder.sign(label("offer", digest("plan", plan), key)) };
}

export function offerOf(plan = planOf(), keys = [signedKey(plan)], version = 1) {
  return joined(encode({ 1: version, 2: plan }), ...keys.map((key) => encode({ 3: encode(key) })));
}

export function failure(code, status = 409, message = "no") {
  const headers = { "Content-Type": "application/json" };
  return { status, headers, body: JSON.stringify({ code, message }) };
}

export function serveDictionary(bytes) {
  return (request) => {
    const offset = lastNumber(decode(request), 2);
    return encode({ 1: bytes.subarray(offset, offset + 2 ** 20), 2: bytes.length });
  };
}

export const tokenOf = (report) => Buffer.from(lastBytes(decode(report), 6)).toString();

/** `answers` has, for each method, bytes or `{status, headers, body}` or a function giving them. */
export async function fakeServer(context, answers = {}) {
  const heard = { GetOffer: [], GetDictionary: [], Submit: [] };
  const fake = { heard, GetOffer: offerOf(), Submit: new Uint8Array(), ...answers };
  const server = createServer(async (request, response) => {
    const chunks = [];
    for await (const chunk of request) chunks.push(chunk);
    const body = Buffer.concat(chunks);
    const method = request.url.split("/").at(-1);
    heard[method].push(body);
    const answer = typeof fake[method] === "function" ? await fake[method](body) : fake[method];
    if (answer === "hang up") request.socket.destroy();
    else if (answer.status) response.writeHead(answer.status, answer.headers).end(answer.body);
    else response.writeHead(200, { "Content-Type": "application/proto" }).end(answer);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => {
    server.close();
    server.closeAllConnections();
  });
  fake.options = { server: `http://127.0.0.1:${server.address().port}`, holders: [HOLDER.pin] };
  return fake;
}

export function fails(promise, code, message, spent = false) {
  return assert.rejects(promise, { name: "HushtallyError", code, message, spent });
}
