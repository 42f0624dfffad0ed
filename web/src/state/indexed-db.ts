import { ClientStorage } from "./storage.js";

const DATABASE = "hushtally";
const STORE = "state";

function open(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(DATABASE, 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** Reads, and lets `then` write in the same transaction. Such writers run one at a time. */
async function transact<T>(
  read: (store: IDBObjectStore) => IDBRequest<T>,
  then?: (store: IDBObjectStore, value: T) => void,
): Promise<T> {
  // No connection stays open, as it would keep the page out of the back-forward cache.
  const database = await open();
  try {
    return await new Promise((resolve, reject) => {
      const mode = then ? "readwrite" : "readonly";
      const transaction = database.transaction(STORE, mode, { durability: "strict" });
      const store = transaction.objectStore(STORE);
      const request = read(store);
      request.onsuccess = () => {
        try {
          then?.(store, request.result);
        } catch (error) {
          reject(error);
          transaction.abort();
        }
      };
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    });
  } finally {
    database.close();
  }
}

const storage: ClientStorage = {
  keys: async () => (await transact((store) => store.getAllKeys())).map(String),
  get: (key) => transact<Uint8Array | undefined>((store) => store.get(key)),
  async update(key, change) {
    await transact<Uint8Array | undefined>(
      (store) => store.get(key),
      (store, old) => {
        const value = change(old);
        if (value) store.put(value, key);
        else store.delete(key);
      },
    );
  },
};

/** The origin's storage, or nothing where there is no IndexedDB or the page may not use it. */
export async function browserStorage(): Promise<ClientStorage | undefined> {
  try {
    (await open()).close();
    return storage;
  } catch {
    return undefined;
  }
}
