// X25519 and Ed25519, with the checks on which implementations of WebCrypto differ.
import { littleEndian } from "./bytes.js";
import { HushtallyError } from "./errors.js";

const PRIME = (1n << 255n) - 19n;
/** The encoding of Ed25519's base point, which is a sound key. */
const BASE_POINT = new Uint8Array(32).fill(0x66).fill(0x58, 0, 1);

/** Scripts cannot read the private half. */
export function drawKeyPair(): Promise<CryptoKeyPair> {
  return crypto.subtle.generateKey("X25519", false, ["deriveBits"]) as Promise<CryptoKeyPair>;
}

function importIdentity(identity: Uint8Array): Promise<CryptoKey> {
  return crypto.subtle.importKey("raw", identity, "Ed25519", false, ["verify"]);
}

export async function requireCryptography(): Promise<void> {
  if (!globalThis.crypto?.subtle) {
    throw new HushtallyError(
      "unsupported",
      globalThis.isSecureContext === false
        ? "WebCrypto needs a secure context: serve this page over HTTPS"
        : "WebCrypto is missing: use a current browser, or Node 20 or later",
    );
  }
  const probes = { X25519: drawKeyPair, Ed25519: () => importIdentity(BASE_POINT) };
  for (const [name, probe] of Object.entries(probes)) {
    try {
      await probe();
    } catch (cause) {
      const message = `this browser's WebCrypto lacks ${name}: a newer browser is needed`;
      throw new HushtallyError("unsupported", message, { cause });
    }
  }
}

/** The shared secret, or nothing if the public key has another spelling or a low order. */
export async function agree(own: CryptoKey, other: Uint8Array): Promise<Uint8Array | undefined> {
  if (other.length !== 32 || littleEndian(other) >= PRIME) return undefined;
  try {
    const key = await crypto.subtle.importKey("raw", other, "X25519", false, []);
    const bits = await crypto.subtle.deriveBits({ name: "X25519", public: key }, own, 256);
    const secret = new Uint8Array(bits);
    return secret.reduce((any, byte) => any | byte) ? secret : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Whether an Ed25519 point is spelt with too large a y, or has an order that divides 8. Anybody can
 * sign for such a key, and a placeholder of all zeros is one.
 */
function isWeakPoint(point: Uint8Array): boolean {
  const y = BigInt.asUintN(255, littleEndian(point));
  const square = y * y;
  // Order 4 has y = 0, and orders 1 and 2 have y^2 = 1. Order 8 has x^2 = -y^2, which turns the
  // curve's equation into this quartic.
  const quartic = 121665n * square * square - 243332n * square + 121666n;
  return y >= PRIME || (y * (square - 1n) * quartic) % PRIME === 0n;
}

export async function verify(
  identity: Uint8Array,
  signature: Uint8Array,
  message: Uint8Array,
): Promise<boolean> {
  if (signature.length !== 64) return false;
  if (isWeakPoint(identity) || isWeakPoint(signature.subarray(0, 32))) return false;
  try {
    const key = await importIdentity(identity);
    return await crypto.subtle.verify("Ed25519", key, signature, message);
  } catch {
    return false;
  }
}
