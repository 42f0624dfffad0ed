// One unary call of the Connect protocol.
import { concat, fromUtf8 } from "../base/bytes.js";

export type Method = "GetOffer" | "GetDictionary" | "Submit";

/** `code` is the name of a gRPC status, in lower case. */
export interface Failure {
  code: string;
  message: string;
}

export type Reply = Uint8Array | Failure;

const PROTO = "application/proto";
/** A part of a dictionary, and room for the rest. */
const MAX_REPLY_BYTES = (1024 + 192) * 1024;

/** Nothing if the body is too long. */
async function readBody(response: Response): Promise<Uint8Array | undefined> {
  const reader = response.body?.getReader();
  const chunks: Uint8Array[] = [];
  for (let length = 0; length <= MAX_REPLY_BYTES; ) {
    const chunk = await reader?.read();
    if (!chunk || chunk.done) return concat(chunks);
    chunks.push(chunk.value);
    length += chunk.value.length;
  }
  await reader?.cancel();
  return undefined;
}

function parseFailure(body: Uint8Array): Failure | undefined {
  try {
    const { code, message } = JSON.parse(fromUtf8(body)) as Record<string, unknown>;
    if (typeof code !== "string" || !/^[a-z_]{1,32}$/.test(code)) return undefined;
    // The server's words may end up in a log or a terminal.
    const words = typeof message === "string" ? message.slice(0, 300) : "";
    return { code, message: `the server says: ${words.replace(/[^ -~]/g, "?") || code}` };
  } catch {
    return undefined;
  }
}

async function interpret(response: Response): Promise<Reply> {
  const { status } = response;
  const type = response.headers.get("Content-Type")?.split(";")[0].trim().toLowerCase();
  const body = await readBody(response);
  if (!body) return { code: "internal", message: "the server's reply is too long" };
  // Without the type, a site's catch-all page would pass for Stored.
  if (status === 200 && type === PROTO) return body;
  const failure = status >= 400 && type === "application/json" && parseFailure(body);
  if (failure) return failure;
  if (status === 429 || status >= 500) return { code: "unavailable", message: `HTTP ${status}` };
  // A browser shows a redirect as status 0.
  const answer = status === 0 || (status >= 300 && status < 400) ? "a redirect" : `HTTP ${status}`;
  return { code: "unimplemented", message: `no collection answers at this address (${answer})` };
}

export async function post(
  server: string,
  method: Method,
  request: Uint8Array,
  signal: AbortSignal,
): Promise<Reply> {
  try {
    const response = await fetch(`${server}/hushtally.v1.Collector/${method}`, {
      method: "POST",
      headers: { "Content-Type": PROTO, "Connect-Protocol-Version": "1" },
      body: request,
      credentials: "omit",
      referrerPolicy: "no-referrer",
      // A holder that got a report could read it, so reports go to the given address alone.
      redirect: "manual",
      signal,
    });
    return await interpret(response);
  } catch {
    // A browser does not tell a script which of the two it was.
    const hint = "location" in globalThis ? ", or it does not allow this page's origin" : "";
    return { code: "unavailable", message: `no answer from ${server}${hint}` };
  }
}
