// Reports that are charged for, and that the server has not yet answered.
import { fromUtf8, toHex } from "../base/bytes.js";
import { decode, encode, lastBytes } from "../base/protobuf.js";
import { parsePlan, Plan } from "../plan/plan.js";
import { Report } from "../report/report.js";
import { ClientStorage } from "./storage.js";

const NAME = /^report-[0-9a-f]{64}$/;

export interface Kept {
  name: string;
  /** Of the server that it was made for. */
  address: string;
  plan: Plan;
  /** The serialised `Report`. Its token is never stored. */
  bytes: Uint8Array;
}

export function nameOf(report: Report): string {
  return `report-${toHex(report.key)}`;
}

export function keep(storage: ClientStorage, address: string, plan: Uint8Array, report: Report) {
  return storage.update(nameOf(report), () => encode({ 1: address, 2: plan, 3: report.bytes }));
}

/** A report that stays by mistake is only sent again, and then counts once. */
export function forget(storage: ClientStorage, name: string): Promise<void> {
  return storage.update(name, () => undefined).catch(() => undefined);
}

function parse(name: string, record: Uint8Array): Kept | undefined {
  try {
    const fields = decode(record);
    const address = fromUtf8(lastBytes(fields, 1));
    return { name, address, plan: parsePlan(lastBytes(fields, 2)), bytes: lastBytes(fields, 3) };
  } catch {
    return undefined;
  }
}

/** Passes over a record that it cannot read, which may be a newer version's. */
export async function* keptReports(storage: ClientStorage): AsyncGenerator<Kept> {
  for (const name of await storage.keys()) {
    // Another tab may have delivered it since the keys were listed.
    const record = NAME.test(name) && (await storage.get(name));
    const kept = record && parse(name, record);
    if (kept) yield kept;
  }
}
