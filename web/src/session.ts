import { asHushtallyError, HushtallyError } from "./base/errors.js";
import { withDeadline } from "./net/deadline.js";
import { Server } from "./net/server.js";
import { Settings } from "./options.js";
import { browserStorage } from "./state/indexed-db.js";
import { ClientStorage } from "./state/storage.js";

/** What one call of `submit` or `flush` works with. */
export interface Session {
  settings: Settings;
  server: Server;
  storage: ClientStorage | undefined;
}

/** Whatever goes wrong inside comes out as a HushtallyError. */
export async function inSession<T>(settings: Settings, work: (session: Session) => Promise<T>) {
  const { address, token } = settings;
  try {
    return await withDeadline(settings.timeout, settings.signal, async (signal) => {
      const storage = settings.storage === undefined ? await browserStorage() : settings.storage;
      return work({ settings, server: { address, token, signal }, storage: storage ?? undefined });
    });
  } catch (error) {
    throw asHushtallyError(error);
  }
}

export function needsStorage(what: string): HushtallyError {
  const advice = "allow this page to use IndexedDB, or give `storage`";
  return new HushtallyError("unsupported", `${what} needs storage, and there is none: ${advice}`);
}
