import { agree, drawKeyPair, verify } from "../base/curve.js";
import { refuseUnless } from "../base/errors.js";
import { hash, labelled } from "../base/hash.js";
import { decode, lastBytes, lastNumber, repeatedBytes } from "../base/protobuf.js";
import { breathe } from "../base/time.js";
import { Cost, costOf } from "./noise.js";
import { hasExpired, hasHolder, parsePlan, Plan } from "./plan.js";

export const PROTOCOL_VERSION = 1;

export interface Policy {
  holders: readonly string[];
  maxEpsilon: number;
  maxDelta: number;
}

/** An offer that has passed every check. */
export interface Offer {
  plan: Plan;
  planBytes: Uint8Array;
  planDigest: Uint8Array;
  /** In the order of the plan's holders. */
  batchKeys: Uint8Array[];
  cost: Cost;
}

async function checkKeys(signed: Uint8Array[], plan: Plan, digest: Uint8Array) {
  refuseUnless(signed.length === plan.holders.length, "the offer needs one key for each holder");
  const { privateKey: probe } = await drawKeyPair();
  const keys: Uint8Array[] = [];
  for (const [position, identity] of plan.holders.entries()) {
    const fields = decode(signed[position]);
    const key = lastBytes(fields, 1);
    refuseUnless(await agree(probe, key), "a holder's batch key is not a sound key");
    const genuine = await verify(identity, lastBytes(fields, 2), labelled("offer", digest, key));
    refuseUnless(genuine, "a holder's signature on the plan is wrong");
    keys.push(key);
    await breathe();
  }
  return keys;
}

/** Checks a serialised `BatchOffer`. It never sees the items, so a refusal tells nothing. */
export async function checkOffer(reply: Uint8Array, policy: Policy): Promise<Offer> {
  const fields = decode(reply);
  const version = lastNumber(fields, 1);
  refuseUnless(version === PROTOCOL_VERSION, `the server speaks version ${version}`);
  const planBytes = lastBytes(fields, 2);
  const plan = parsePlan(planBytes);
  refuseUnless(!hasExpired(plan), "the plan has expired, by this device's clock");
  refuseUnless(policy.holders.length > 0, "no holder is pinned");
  for (const pin of policy.holders) refuseUnless(hasHolder(plan, pin), `the plan lacks ${pin}`);

  const planDigest = await hash("plan", planBytes);
  const batchKeys = await checkKeys(repeatedBytes(fields, 3), plan, planDigest);

  const cost = await costOf(plan.noise, plan.movedCells);
  const { epsilon, delta } = cost;
  const { maxEpsilon, maxDelta } = policy;
  refuseUnless(epsilon <= maxEpsilon, `epsilon ${epsilon} is over maxEpsilon ${maxEpsilon}`);
  refuseUnless(delta <= maxDelta, `delta ${delta} is over maxDelta ${maxDelta}`);
  return { plan, planBytes, planDigest, batchKeys, cost };
}
