// As much of Protobuf's wire format as the client's messages need.
import { concat, toUtf8 } from "./bytes.js";
import { refuseUnless } from "./errors.js";

export const VARINT = 0;
export const FIXED64 = 1;
export const BYTES = 2;
const FIXED32 = 5;

/** A varint has its `value`, and any other type its `bytes`. */
export interface Field {
  number: number;
  type: number;
  value: bigint;
  bytes: Uint8Array;
}

export const NO_BYTES = new Uint8Array();

function wellFormed(condition: boolean): asserts condition {
  refuseUnless(condition, "a message is malformed");
}

class Reader {
  private rest: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.rest = bytes;
  }

  get done(): boolean {
    return this.rest.length === 0;
  }

  take(length: number): Uint8Array {
    wellFormed(length <= this.rest.length);
    const taken = this.rest.subarray(0, length);
    this.rest = this.rest.subarray(length);
    return taken;
  }

  /** Takes only the shortest spelling of a 64-bit number. */
  varint(): bigint {
    let value = 0n;
    for (let length = 1; ; length++) {
      wellFormed(length <= Math.min(10, this.rest.length));
      const byte = this.rest[length - 1];
      value |= BigInt(byte & 0x7f) << BigInt(7 * (length - 1));
      if (byte < 0x80) {
        wellFormed((byte > 0 || length === 1) && value < 1n << 64n);
        this.take(length);
        return value;
      }
    }
  }
}

// A plan's bins have the most, at 4,096. The limit bounds the time that a hostile reply can take.
const MAX_FIELDS = 8192;

export function decode(message: Uint8Array): Field[] {
  const fields: Field[] = [];
  for (const reader = new Reader(message); !reader.done; ) {
    const tag = reader.varint();
    wellFormed(tag >= 8n && tag < 1n << 32n && fields.length < MAX_FIELDS);
    const field = { number: Number(tag >> 3n), type: Number(tag & 7n), value: 0n, bytes: NO_BYTES };
    if (field.type === VARINT) {
      field.value = reader.varint();
    } else if (field.type === BYTES) {
      field.bytes = reader.take(Number(reader.varint()));
    } else {
      wellFormed(field.type === FIXED64 || field.type === FIXED32);
      field.bytes = reader.take(field.type === FIXED64 ? 8 : 4);
    }
    fields.push(field);
  }
  return fields;
}

export function decodePacked(bytes: Uint8Array): number[] {
  const numbers: number[] = [];
  for (const reader = new Reader(bytes); !reader.done; ) {
    wellFormed(numbers.length < MAX_FIELDS);
    numbers.push(Number(reader.varint()));
  }
  return numbers;
}

export function repeatedBytes(fields: Field[], number: number): Uint8Array[] {
  return fields.filter((f) => f.number === number && f.type === BYTES).map((f) => f.bytes);
}

export function lastBytes(fields: Field[], number: number): Uint8Array {
  return repeatedBytes(fields, number).pop() ?? NO_BYTES;
}

export function lastNumber(fields: Field[], number: number): number {
  return Number(fields.filter((f) => f.number === number && f.type === VARINT).pop()?.value ?? 0);
}

function varint(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 + (value % 0x80), ...varint(Math.floor(value / 0x80))];
}

/** Takes the values by field number, and leaves out those that are zero or empty. */
export function encode(fields: Record<number, number | string | Uint8Array>): Uint8Array {
  const parts = Object.entries(fields).flatMap(([number, value]): ArrayLike<number>[] => {
    const tag = 8 * Number(number);
    if (typeof value === "number") return value ? [varint(tag + VARINT), varint(value)] : [];
    const bytes = typeof value === "string" ? toUtf8(value) : value;
    return bytes.length ? [varint(tag + BYTES), varint(bytes.length), bytes] : [];
  });
  return concat(parts);
}
