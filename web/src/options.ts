import { HushtallyError } from "./base/errors.js";
import { Cost } from "./plan/noise.js";
import { Policy } from "./plan/offer.js";
import { ClientStorage } from "./state/storage.js";

export interface FlushOptions {
  /** The URL at which `hushtally collect --http` is reached. */
  server: string | URL;
  /** Also sends the reports that have all these holders, and were made for another address. */
  holders?: readonly string[];
  /** For a server that requires enrolment. */
  token?: string;
  /** By default the origin's IndexedDB, where there is one. `null` keeps nothing. */
  storage?: ClientStorage | null;
  /** How long to keep trying, in milliseconds. The default is 30,000. */
  timeout?: number;
  signal?: AbortSignal;
  /** Allows plain HTTP to a server that is not on loopback. */
  insecure?: boolean;
}

export interface SubmitOptions extends FlushOptions {
  /** The keys of the holders that you trust, as `hushtally identity` prints them. */
  holders: readonly string[];
  /** The most that one report may cost. The default is 2. */
  maxEpsilon?: number;
  /** The default is 1e-5. */
  maxDelta?: number;
  /** The most epsilon that all reports from this storage may cost together. */
  budget?: number;
  /** The same for delta. The default is 1e-4. */
  budgetDelta?: number;
}

export interface Settings extends Policy {
  address: string;
  token: string;
  storage: ClientStorage | null | undefined;
  timeout: number;
  signal: AbortSignal | undefined;
  budget: Cost | undefined;
}

type Rule = [test: (value: unknown) => boolean, wanted: string];

const isPin = (value: unknown) => typeof value === "string" && /^holder_[\da-f]{64}$/i.test(value);
const isStorage = (value: unknown) =>
  ["keys", "get", "update"].every((method) => typeof Object(value)[method] === "function");

const EPSILON: Rule = [(v) => typeof v === "number" && v >= 0 && v < Infinity, "finite, from 0 up"];
const DELTA: Rule = [(v) => typeof v === "number" && v >= 0 && v < 1, "from 0 to below 1"];

const RULES: Record<keyof SubmitOptions, Rule> = {
  server: [(v) => typeof v === "string" || v instanceof URL, "a URL"],
  holders: [(v) => Array.isArray(v) && [...v].every(isPin), "a list of keys like holder_29ac..."],
  token: [(v) => typeof v === "string" && v.length <= 1024, "a token"],
  storage: [(v) => v === null || isStorage(v), "a ClientStorage or null"],
  timeout: [(v) => typeof v === "number" && v > 0, "a number of milliseconds"],
  signal: [(v) => typeof Object(v).addEventListener === "function", "an AbortSignal"],
  insecure: [(v) => typeof v === "boolean", "true or false"],
  maxEpsilon: EPSILON,
  maxDelta: DELTA,
  budget: EPSILON,
  budgetDelta: DELTA,
};

export function validIf(condition: unknown, message: string): asserts condition {
  if (!condition) throw new HushtallyError("invalid", message);
}

function parseUrl(server: string | URL): URL | undefined {
  try {
    return new URL(server);
  } catch {
    return undefined;
  }
}

function addressOf({ server, insecure }: FlushOptions): string {
  const url = parseUrl(server);
  validIf(url && /^https?:$/.test(url.protocol), "`server` must be a URL, with https://");
  validIf(
    !(url.username || url.password || url.search || url.hash),
    "`server` must have no password, query or fragment",
  );
  const loopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
  validIf(
    url.protocol === "https:" || loopback || insecure,
    "`server` is plain HTTP and not on loopback: use HTTPS, or give `insecure: true`",
  );
  return url.origin + url.pathname.replace(/\/+$/, "");
}

/** Checks and copies the options. An unknown one is an error, as it may be a misspelt limit. */
export function settle(options: FlushOptions & Partial<SubmitOptions>): Settings {
  validIf(options?.server, "`server` is required");
  for (const name in options) validIf(Object.hasOwn(RULES, name), `\`${name}\` is no option`);
  for (const [name, [test, wanted]] of Object.entries(RULES)) {
    const value = options[name as keyof SubmitOptions];
    validIf(value === undefined || test(value), `\`${name}\` must be ${wanted}`);
  }
  const { budget, budgetDelta } = options;
  validIf(budget !== undefined || budgetDelta === undefined, "`budgetDelta` needs `budget`");
  return {
    address: addressOf(options),
    holders: (options.holders ?? []).map((pin) => pin.toLowerCase()),
    token: options.token?.trim() ?? "",
    storage: options.storage,
    timeout: options.timeout ?? 30_000,
    signal: options.signal,
    maxEpsilon: options.maxEpsilon ?? 2,
    maxDelta: options.maxDelta ?? 1e-5,
    budget: budget === undefined ? undefined : { epsilon: budget, delta: budgetDelta ?? 1e-4 },
  };
}
