import { fromUtf8 } from "../base/bytes.js";
import { compareDecimals, Decimal, parseDecimal } from "./decimal.js";
import { onlyOne, sound, StrictMessage, within } from "./strict-message.js";

export interface DictionaryDomain {
  kind: "dictionary";
  digest: Uint8Array;
  size: bigint;
}

type Kind =
  | DictionaryDomain
  | { kind: "integers"; size: bigint }
  | { kind: "strings"; maxBytes: number }
  | { kind: "bins"; edges: Decimal[] };

export type Domain = Kind & { foldCase: boolean };

const EDGE = /^(?!-0$)-?(0|[1-9]\d*)(\.\d*[1-9])?$/;

export function parseEdges(texts: string[]): Decimal[] {
  sound(within(texts.length, 1, 4096), "bins");
  const edges = texts.map((text) => {
    const edge = text.length <= 32 && EDGE.test(text) && parseDecimal(text);
    sound(edge, "bins");
    return edge;
  });
  const rising = edges.every((edge, i) => i === 0 || compareDecimals(edges[i - 1], edge) < 0);
  sound(rising, "bins");
  return edges;
}

function readDictionary(message: StrictMessage): Kind {
  const digest = message.bytes(1);
  sound(digest?.length === 32, "dictionary");
  return { kind: "dictionary", digest, size: message.bigint(2) };
}

function readBins(message: StrictMessage): Kind {
  return { kind: "bins", edges: parseEdges(message.repeated(1).map(fromUtf8)) };
}

export function readDomain(message: StrictMessage): Domain {
  const dictionary = message.message(1, readDictionary);
  const size = message.bigint(2);
  const maxBytes = message.number(3);
  const foldCase = message.number(4);
  const bins = message.message(5, readBins);
  const kind = onlyOne<Kind>(
    [
      dictionary,
      size ? { kind: "integers", size } : undefined,
      maxBytes ? { kind: "strings", maxBytes } : undefined,
      bins,
    ],
    "domain",
  );
  sound(foldCase <= 1 && maxBytes <= 256, "domain");
  sound(!("size" in kind) || within(kind.size, 1, 2 ** 60), "domain");
  return { ...kind, foldCase: foldCase === 1 };
}
