import { fromUtf8, toHex } from "../base/bytes.js";
import { NO_BYTES } from "../base/protobuf.js";
import { Domain, readDomain } from "./domain.js";
import { Encoding, readEncoding } from "./encoding.js";
import { checkNoise, Noise, readNoise } from "./noise.js";
import { sound, StrictMessage, within } from "./strict-message.js";

export const WIRES = 64;
const MAX_CELLS = 262_144;

/** A `BatchPlan` that meets every rule of the protocol. */
export interface Plan {
  batchId: Uint8Array;
  domain: Domain;
  maxItems: number;
  holders: Uint8Array[];
  /** In seconds since 1970. */
  expires: number;
  noise: Noise;
  encoding: Encoding;
  /** M: the cells, with the check row, make `WIRES` wires of this length. */
  wireLength: number;
  /** D: replacing a client's items clears and sets at most `maxItems` counted cells in each row. */
  movedCells: number;
}

function readPlan(message: StrictMessage): Plan {
  const name = fromUtf8(message.bytes(1) ?? NO_BYTES);
  sound(/^[\w.-]{1,64}$/.test(name), "name");
  const batchId = message.bytes(2);
  sound(batchId?.length === 16, "id");
  const domain = message.message(3, readDomain);
  sound(domain, "domain");
  sound(within(message.number(4), 1, 15_000_000), "number of clients");
  const maxItems = message.number(5);
  sound(within(maxItems, 1, 256), "number of items");
  const holders = message.repeated(6);
  sound(within(holders.length, 1, 255) && holders.every((key) => key.length === 32), "holders");
  sound(new Set(holders.map(toHex)).size === holders.length, "holders");
  const expires = message.number(7);
  sound(expires <= 2 ** 33, "expiry");
  sound(message.bytes(8)?.length === 32, "verify key's hash");
  const noise = readNoise(message);
  const encoding = readEncoding(message, domain);

  const cells = encoding.rows * (encoding.width + maxItems) + 2;
  sound(cells <= MAX_CELLS, "number of cells");
  const movedCells = 2 * encoding.rows * maxItems;
  checkNoise(noise, movedCells, holders.length);
  const wireLength = Math.ceil(cells / WIRES);
  return { batchId, domain, maxItems, holders, expires, noise, encoding, wireLength, movedCells };
}

/** Refuses bytes that are not a sound plan in its one spelling. */
export function parsePlan(bytes: Uint8Array): Plan {
  return StrictMessage.read(bytes, readPlan);
}

export function hasExpired(plan: Plan): boolean {
  return Date.now() >= 1000 * plan.expires;
}

export function hasHolder(plan: Plan, pin: string): boolean {
  return plan.holders.some((identity) => `holder_${toHex(identity)}` === pin);
}
