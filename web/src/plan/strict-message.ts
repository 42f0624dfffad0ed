import { viewOf } from "../base/bytes.js";
import { refuseUnless } from "../base/errors.js";
import { BYTES, decode, Field, FIXED64, VARINT } from "../base/protobuf.js";

const MISSPELT = "the plan has an unknown field, or is not in its one spelling";

/**
 * Reads a message that has one spelling. Fields are asked for in their order, and only the next one
 * can be taken. So one that is unknown, repeated or out of place is left over, and is refused.
 */
export class StrictMessage {
  private readonly fields: Field[];
  private next = 0;

  private constructor(bytes: Uint8Array) {
    this.fields = decode(bytes);
  }

  static read<T>(bytes: Uint8Array, read: (message: StrictMessage) => T): T {
    const message = new StrictMessage(bytes);
    const value = read(message);
    refuseUnless(message.next === message.fields.length, MISSPELT);
    return value;
  }

  private take(number: number, type: number): Field | undefined {
    const field: Field | undefined = this.fields[this.next];
    if (field?.number !== number || field.type !== type) return undefined;
    this.next++;
    return field;
  }

  bigint(number: number): bigint {
    const value = this.take(number, VARINT)?.value;
    refuseUnless(value !== 0n, MISSPELT);
    return value ?? 0n;
  }

  /** Rounded above 2^53, which is beyond every limit that such a field has. */
  number(number: number): number {
    return Number(this.bigint(number));
  }

  double(number: number): number {
    const field = this.take(number, FIXED64);
    return field ? viewOf(field.bytes).getFloat64(0, true) : 0;
  }

  bytes(number: number): Uint8Array | undefined {
    return this.take(number, BYTES)?.bytes;
  }

  repeated(number: number): Uint8Array[] {
    const all: Uint8Array[] = [];
    for (let bytes; (bytes = this.bytes(number)); ) all.push(bytes);
    return all;
  }

  message<T>(number: number, read: (message: StrictMessage) => T): T | undefined {
    const bytes = this.bytes(number);
    return bytes && StrictMessage.read(bytes, read);
  }
}

export function sound(condition: unknown, part: string): asserts condition {
  refuseUnless(condition, `the plan is unsound in its ${part}`);
}

export function within(value: number | bigint, low: number, high: number): boolean {
  return value >= low && value <= high;
}

/** The member of a oneof that is present. */
export function onlyOne<T>(choices: (T | undefined)[], part: string): T {
  const present = choices.filter((choice): choice is T => choice !== undefined);
  sound(present.length === 1, part);
  return present[0];
}
