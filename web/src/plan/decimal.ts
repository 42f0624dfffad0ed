/** The exact number `sign * 0.digits * 10^exponent`. The digits neither start nor end with 0. */
export interface Decimal {
  sign: number;
  exponent: number;
  digits: string;
}

// Written so that matching takes linear time.
const NUMBER = /^([-+\u2212]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([-+\u2212]?)(\d{1,4}))?$/;
const SIGNIFICANT = /[1-9](?:\d*[1-9])?/;

function signOf(text: string | undefined): number {
  return text && text !== "+" ? -1 : 1;
}

export function parseDecimal(text: string): Decimal | undefined {
  const match = NUMBER.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = "", powerSign, power = "0"] = match;
  const digits = SIGNIFICANT.exec(whole + fraction);
  if (!digits) return { sign: 0, exponent: 0, digits: "" };
  const exponent = whole.length - digits.index + signOf(powerSign) * Number(power);
  return { sign: signOf(sign), exponent, digits: digits[0] };
}

/** Negative, zero or positive, as `a` is below, at or above `b`. */
export function compareDecimals(a: Decimal, b: Decimal): number {
  if (a.sign !== b.sign) return a.sign - b.sign;
  const byDigits = Number(a.digits > b.digits) - Number(a.digits < b.digits);
  return a.sign * (a.exponent - b.exponent || byDigits);
}
