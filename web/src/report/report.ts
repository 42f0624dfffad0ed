import { agree, drawKeyPair } from "../base/curve.js";
import { refuseUnless } from "../base/errors.js";
import { hash, labelled } from "../base/hash.js";
import { encode, NO_BYTES } from "../base/protobuf.js";
import { randomBytes } from "../base/random.js";
import { breathe } from "../base/time.js";
import { Offer } from "../plan/offer.js";
import { WIRES } from "../plan/plan.js";
import { addMultiple, pack, subtract } from "./field.js";
import { prove, REPEATS } from "./proof.js";
import { stream } from "./stream.js";

/** For one report only: two reports under one key would show their difference. */
export interface ReportSecrets {
  privateKey: CryptoKey;
  /** E, the public half. */
  key: Uint8Array;
  seed: Uint8Array;
}

export interface Report {
  /** E, which names the report. */
  key: Uint8Array;
  /** The serialised `Report`, without a token. */
  bytes: Uint8Array;
}

export async function drawSecrets(): Promise<ReportSecrets> {
  const { privateKey, publicKey } = await drawKeyPair();
  const key = new Uint8Array(await crypto.subtle.exportKey("raw", publicKey));
  return { privateKey, key, seed: randomBytes(32) };
}

async function holderStreamKey(offer: Offer, position: number, secrets: ReportSecrets) {
  const batchKey = offer.batchKeys[position];
  const shared = await agree(secrets.privateKey, batchKey);
  refuseUnless(shared, "a holder's batch key is not a sound key");
  const input = await crypto.subtle.importKey("raw", shared, "HKDF", false, ["deriveBits"]);
  shared.fill(0);
  // A position is below 255, so its other three bytes are zero.
  const info = labelled("stream", offer.planDigest, secrets.key, batchKey, [position, 0, 0, 0]);
  const hkdf = { name: "HKDF", hash: "SHA-256", salt: NO_BYTES, info };
  return new Uint8Array(await crypto.subtle.deriveBits(hkdf, input, 256));
}

/** Takes each holder's stream from `values`. */
async function subtractHolderStreams(values: Int32Array, offer: Offer, secrets: ReportSecrets) {
  for (const position of offer.batchKeys.keys()) {
    const masks = await stream(await holderStreamKey(offer, position, secrets), values.length);
    await breathe();
    subtract(values, masks);
    masks.fill(0);
    await breathe();
  }
}

/** Masks the bits in `cells`, which it wipes, and proves that they are bits. */
export async function makeReport(
  offer: Offer,
  cells: Uint8Array,
  secrets: ReportSecrets,
): Promise<Report> {
  const { key, seed } = secrets;
  const proofStart = cells.length;
  const blindersStart = proofStart + REPEATS * (offer.plan.wireLength + 1);
  // The cells, and zeros for the proof and the blinders, all less the holders' streams.
  const masked = new Int32Array(blindersStart + REPEATS * WIRES);
  masked.set(cells);
  await subtractHolderStreams(masked, offer, secrets);
  const maskedCells = pack(masked.subarray(0, proofStart));
  await breathe();

  // The seed's part keeps the blinders from the holders, who could otherwise test a guess.
  const blinders = await stream(await hash("blinders", seed), REPEATS * WIRES);
  subtract(blinders, masked.subarray(blindersStart));
  const cellsHash = await hash("cells", maskedCells);
  const alphasKey = await hash("alphas", offer.planDigest, key, seed, cellsHash);
  const proof = await prove(cells, blinders, await stream(alphasKey, REPEATS * WIRES));
  addMultiple(proof, masked.subarray(proofStart), 1);

  for (const secret of [cells, masked, blinders]) secret.fill(0);
  const { batchId } = offer.plan;
  return { key, bytes: encode({ 1: batchId, 2: key, 3: seed, 4: maskedCells, 5: pack(proof) }) };
}
