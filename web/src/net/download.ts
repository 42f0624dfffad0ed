import { concat } from "../base/bytes.js";
import { refuseUnless } from "../base/errors.js";
import { decode, encode, lastBytes, lastNumber } from "../base/protobuf.js";
import { call, errorOf, Server } from "./server.js";

const PART_BYTES = 2 ** 20;

/** The unchecked bytes of a batch's dictionary, or nothing if that batch has ended. */
export async function downloadDictionary(
  server: Server,
  batchId: Uint8Array,
  maxBytes: number,
): Promise<Uint8Array | undefined> {
  const parts: Uint8Array[] = [];
  let total: number | undefined;
  for (let offset = 0; total === undefined || offset < total; offset += PART_BYTES) {
    const reply = await call(server, "GetDictionary", encode({ 1: batchId, 2: offset }));
    if (!(reply instanceof Uint8Array)) {
      if (reply.code === "not_found") return undefined;
      throw errorOf(reply, server);
    }
    const fields = decode(reply);
    const part = lastBytes(fields, 1);
    total ??= lastNumber(fields, 2);
    refuseUnless(total <= maxBytes, "the dictionary is too large");
    refuseUnless(
      lastNumber(fields, 2) === total && part.length === Math.min(PART_BYTES, total - offset),
      "a part of the dictionary has the wrong length",
    );
    parts.push(part);
  }
  return concat(parts);
}
