// Finds the batch on offer, and all that is needed to report to it. It never sees the items.
import { encode } from "./base/protobuf.js";
import { Dictionary, maxDictionaryBytes, parseDictionary } from "./items/dictionary.js";
import { downloadDictionary } from "./net/download.js";
import { backOff, call, errorOf } from "./net/server.js";
import { DictionaryDomain } from "./plan/domain.js";
import { checkOffer, Offer, PROTOCOL_VERSION } from "./plan/offer.js";
import { Session } from "./session.js";
import { checkBudget } from "./state/budget.js";

interface Batch {
  offer: Offer;
  dictionary?: Dictionary;
}

/** Nothing if the batch has ended. The cache only saves time, so its failures do not matter. */
async function loadDictionary(session: Session, offer: Offer, domain: DictionaryDomain) {
  const { server, settings, storage } = session;
  // A holder serves one collection. So each has one place, and no server can fill the storage.
  const key = `dictionary-${settings.holders[0].replace("_", "-")}`;
  const cached = await storage
    ?.get(key)
    .then((bytes) => bytes && parseDictionary(bytes, domain))
    .catch(() => undefined);
  if (cached) return cached;

  const bytes = await downloadDictionary(server, offer.plan.batchId, maxDictionaryBytes(domain));
  if (!bytes) return undefined;
  const dictionary = await parseDictionary(bytes, domain);
  await storage?.update(key, () => bytes).catch(() => undefined);
  return dictionary;
}

export async function findBatch(session: Session): Promise<Batch> {
  const { server, settings, storage } = session;
  for (let attempt = 0; ; attempt++) {
    const reply = await call(server, "GetOffer", encode({ 1: PROTOCOL_VERSION, 2: server.token }));
    if (!(reply instanceof Uint8Array)) throw errorOf(reply, server);
    const offer = await checkOffer(reply, settings);
    if (storage) await checkBudget(storage, settings.budget, offer.cost);

    const { domain, encoding } = offer.plan;
    if (domain.kind !== "dictionary" || encoding.kind !== "one-hot") return { offer };
    const dictionary = await loadDictionary(session, offer, domain);
    if (dictionary) return { offer, dictionary };
    await backOff(attempt, server.signal);
  }
}
