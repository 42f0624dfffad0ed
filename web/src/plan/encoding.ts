import { decodePacked, NO_BYTES } from "../base/protobuf.js";
import { Domain } from "./domain.js";
import { onlyOne, sound, StrictMessage, within } from "./strict-message.js";

export type Encoding = { rows: number; width: number } & (
  | { kind: "one-hot" }
  | { kind: "row-sketch" }
  | { kind: "prefix-sketch"; byLength: number[] }
);

function oneHot(domain: Domain): Encoding {
  sound(domain.kind !== "strings", "encoding");
  // A dictionary has one more cell, for the items that it lacks.
  const width =
    domain.kind === "bins"
      ? domain.edges.length + 1
      : Number(domain.size) + (domain.kind === "dictionary" ? 1 : 0);
  return { kind: "one-hot", rows: 1, width };
}

function readRowSketch(message: StrictMessage, domain: Domain): Encoding {
  const rows = message.number(1);
  const width = message.number(2);
  sound(domain.kind === "dictionary" || domain.kind === "integers", "encoding");
  sound(within(rows, 1, 64) && within(width, 2, 2 ** 18) && !(width & (width - 1)), "sketch");
  return { kind: "row-sketch", rows, width };
}

function readPrefixSketch(message: StrictMessage, domain: Domain): Encoding {
  const byLength = decodePacked(message.bytes(1) ?? NO_BYTES);
  const whole = message.number(2);
  const width = message.number(3);
  const rows = byLength.reduce((sum, count) => sum + count, whole);
  sound(domain.kind === "strings" && byLength.length === domain.maxBytes, "encoding");
  sound(whole >= 1 && !byLength.includes(0) && rows <= 1024 && width >= 16, "sketch");
  return { kind: "prefix-sketch", rows, width, byLength };
}

/** Reads the plan's oneof. */
export function readEncoding(plan: StrictMessage, domain: Domain): Encoding {
  return onlyOne(
    [
      plan.message(11, () => oneHot(domain)),
      plan.message(12, (message) => readRowSketch(message, domain)),
      plan.message(13, (message) => readPrefixSketch(message, domain)),
    ],
    "encoding",
  );
}
