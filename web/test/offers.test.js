// Each hostile offer is refused before anything is charged, kept or sent.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as make from "./support.js";

const { binsDomain, dictionaryOf, encode, fails, fakeServer, fromHex, gaussian, HOLDER } = make;
const { joined, laplace, offerOf, planOf, prefixSketch, rowSketch, signedKey } = make;
const { submit } = await make.load("index");
const { folderStorage } = await make.load("node");

const OTHER = make.newHolder();
const PLAN = planOf();
const PAIR = planOf({ holders: [HOLDER, OTHER] });
const STRINGS = encode({ 3: 2 });
const signed = (settings) => offerOf(planOf(settings));
const withKey = (key) => offerOf(PLAN, [signedKey(PLAN, HOLDER, fromHex(key))]);

function loginAsOffer() {
  const name = "k".repeat(32);
  const plan = planOf({ name });
  const signature = HOLDER.sign(make.label("login", make.digest("plan", plan), name));
  return offerOf(plan, [{ 1: name, 2: signature }]);
}

/** The neutral point as a key, for which this signature fits any text. */
function neutralHolder() {
  const identity = fromHex("01".padEnd(64, "0"));
  const holder = { identity, sign: () => fromHex(`58${"66".repeat(31)}01`.padEnd(128, "0")) };
  const plan = planOf({ holders: [HOLDER, holder] });
  return offerOf(plan, [signedKey(plan), signedKey(plan, holder)]);
}

function noiseOfFour() {
  const holders = [HOLDER, OTHER, make.newHolder(), make.newHolder()];
  const plan = planOf({ holders, noise: gaussian(7, 1e-5) });
  const keys = holders.map((holder) => signedKey(plan, holder));
  return offerOf(plan, keys);
}

const own = planOf({ holders: [OTHER] });
const ORDER_8 = "e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800";
const oneOf = (domain, encoding) => signed({ domain, encoding });

const OFFERS = {
  "another version": [offerOf(PLAN, undefined, 2), /version 2/],
  "an empty reply": [new Uint8Array(), /version 0/],
  "a reply that is cut short": [offerOf().subarray(0, 50), /malformed/],
  "a swapped batch key": [offerOf(PLAN, [{ ...signedKey(PLAN), 1: signedKey(PLAN)[1] }]), /sign/],
  "no signature": [offerOf(PLAN, [{ 1: signedKey(PLAN)[1] }]), /signature/],
  "another plan than the holder's": [offerOf(planOf({ name: "x" }), [signedKey(PLAN)]), /sign/],
  "a login's signature": [loginAsOffer(), /signature/],
  "the server as the holder": [offerOf(own, [signedKey(own, OTHER)]), /lacks holder_/],
  "the server's signature": [offerOf(PLAN, [signedKey(PLAN, OTHER)]), /signature/],
  "a key too few": [offerOf(PAIR, [signedKey(PAIR)]), /one key for each/],
  "a key too many": [offerOf(PLAN, [signedKey(PLAN), signedKey(PLAN)]), /one key for each/],
  "keys out of order": [offerOf(PAIR, [signedKey(PAIR, OTHER), signedKey(PAIR)]), /signature/],
  "a forgery for an unpinned holder": [offerOf(PAIR, [signedKey(PAIR), signedKey(PAIR)]), /sign/],
  "an identity of low order": [neutralHolder(), /signature/],
  "a batch key of zeros": [withKey("00".repeat(32)), /sound key/],
  "a batch key of order 8": [withKey(ORDER_8), /sound key/],
  "a batch key with its top bit": [withKey(`09${"00".repeat(30)}80`), /sound key/],
  "a batch key above the prime": [withKey(`f6${"ff".repeat(30)}7f`), /sound key/],
  "a short batch key": [withKey("09".repeat(31)), /sound key/],
  "an expired plan": [signed({ expires: 1000 }), /expired/],
  "too little noise": [signed({ noise: laplace(1001, 1000) }), /maxEpsilon/],
  "the noise of one item for several": [signed({ maxItems: 3 }), /maxEpsilon/],
  "the noise of one row for several": [signed({ encoding: rowSketch(3, 8) }), /maxEpsilon/],
  "noise that needs all the holders": [noiseOfFour(), /maxEpsilon/],
  "a large delta": [signed({ noise: gaussian(100, 0.1) }), /maxDelta/],
  "two noises": [signed({ noise: joined(laplace(1, 2), gaussian(99, 1e-5)) }), /noise/],
  "two encodings": [signed({ encoding: joined(make.ONE_HOT, rowSketch(1, 8)) }), /encoding/],
  "an unknown field in the noise": [signed({ noise: fromHex("4a06080110021801") }), /unknown/],
  "a line feed in the name": [signed({ name: "a\n" }), /name/],
  "a byte-order mark in the name": [signed({ name: "\ufeffa" }), /name/],
  "two domains": [signed({ domain: joined(encode({ 2: 8 }), binsDomain(["1"])) }), /domain/],
  "a flag of 2": [signed({ domain: encode({ 2: 8, 4: 2 }) }), /domain/],
  "a width of 2^31": [signed({ encoding: rowSketch(1, 2 ** 31) }), /sketch/],
  "bins in a sketch": [oneOf(binsDomain(["1"]), rowSketch(1, 8)), /encoding/],
  "strings in a row-sketch": [oneOf(STRINGS, rowSketch(1, 8)), /encoding/],
  "integers in a prefix-sketch": [oneOf(undefined, prefixSketch([1], 1, 16)), /encoding/],
  "rows for too few bytes": [oneOf(STRINGS, prefixSketch([1], 1, 16)), /encoding/],
  "a byte with no row": [oneOf(STRINGS, prefixSketch([1, 0], 1, 16)), /sketch/],
  "no whole rows": [oneOf(STRINGS, prefixSketch([1, 1], 0, 16)), /sketch/],
  "1,025 rows": [oneOf(STRINGS, prefixSketch([1, 1], 1023, 16)), /sketch/],
  "narrow prefix rows": [oneOf(STRINGS, prefixSketch([1, 1], 1, 15)), /sketch/],
};

async function refuses(context, answers, reason, options = {}) {
  const server = await fakeServer(context, answers);
  const storage = folderStorage(make.scratch());
  await fails(submit(1, { ...server.options, storage, budget: 99, ...options }), "refused", reason);
  assert.deepEqual([server.heard.Submit, await storage.keys()], [[], []]);
}

for (const [name, [GetOffer, reason]] of Object.entries(OFFERS)) {
  test(`refuses ${name}`, (context) => refuses(context, { GetOffer }, reason));
}

test("needs every pinned holder, and takes others besides", async (context) => {
  await refuses(context, {}, /lacks/, { holders: [HOLDER.pin, OTHER.pin] });
  const GetOffer = offerOf(PAIR, [signedKey(PAIR), signedKey(PAIR, OTHER)]);
  await submit(1, (await fakeServer(context, { GetOffer })).options);
});

const WORDS = dictionaryOf(["a", "b"]);
const DICTIONARIES = {
  "is another": [{ ...WORDS, bytes: dictionaryOf(["a", "c"]).bytes }, /not the plan's/],
  "does not rise": [dictionaryOf(["b", "a"]), /malformed/],
  "repeats an item": [dictionaryOf(["a", "a"]), /malformed/],
  "has an empty item": [dictionaryOf(["", "a"]), /malformed/],
  "has too long an item": [dictionaryOf(["a", "b".repeat(4097)]), /malformed/],
  "has more items than cells": [dictionaryOf(["a", "b", "c"], 2), /malformed/],
  "has too few items": [dictionaryOf(["a"], 2), /malformed/],
  "has no end": [{ ...WORDS, part: encode({ 1: WORDS.bytes, 2: 2 ** 40 }) }, /too large/],
  "comes in crumbs": [{ ...WORDS, part: encode({ 1: "a", 2: 6 }) }, /wrong length/],
};

for (const [name, [{ domain, bytes, part }, reason]] of Object.entries(DICTIONARIES)) {
  const answers = { GetOffer: signed({ domain }), GetDictionary: make.serveDictionary(bytes) };
  if (part) answers.GetDictionary = part;
  test(`refuses a dictionary that ${name}`, (context) => refuses(context, answers, reason));
}

test("no change to a byte of an offer is taken, or gives another kind of error", async () => {
  const { checkOffer } = await make.load("plan/offer");
  const policy = { holders: [HOLDER.pin], maxEpsilon: 2, maxDelta: 1e-5 };
  const offer = offerOf();
  await checkOffer(offer, policy);
  for (const place of offer.keys()) {
    for (const bit of [1, 0x80]) {
      const changed = Uint8Array.from(offer, (byte, i) => (i === place ? byte ^ bit : byte));
      await fails(checkOffer(changed, policy), "refused", /refused/);
    }
  }
});
