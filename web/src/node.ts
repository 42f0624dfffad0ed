// The entry point "hushtally/node": storage in a folder, with a file for each key.
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { HushtallyError } from "./base/errors.js";
import { sleep } from "./base/time.js";
import { Change, ClientStorage } from "./state/storage.js";

const LOCK_PATIENCE_MS = 10_000;

/** Nothing if `action` fails with this code. */
function unless<T>(code: string, action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if ((error as { code?: string }).code === code) return undefined;
    throw error;
  }
}

function read(path: string): Uint8Array | undefined {
  return unless("ENOENT", () => new Uint8Array(fs.readFileSync(path)));
}

function synced(path: string, flags: string, bytes?: Uint8Array): void {
  const file = fs.openSync(path, flags, 0o600);
  try {
    if (bytes) fs.writeFileSync(file, bytes);
    fs.fsyncSync(file);
  } finally {
    fs.closeSync(file);
  }
}

function replace(folder: string, path: string, change: Change): void {
  const value = change(read(path));
  if (value) {
    synced(`${path}.new`, "w", value);
    fs.renameSync(`${path}.new`, path);
  } else {
    fs.rmSync(path, { force: true });
  }
  // Windows cannot open a folder.
  if (process.platform !== "win32") synced(folder, "r");
}

/**
 * Node has no flock, so a lock is a file that one process alone can create. It is held only over
 * synchronous code. It is never broken: two processes that both broke it could overspend.
 */
async function locked(lock: string, action: () => void): Promise<void> {
  const start = performance.now();
  let file;
  while ((file = unless("EEXIST", () => fs.openSync(lock, "wx", 0o600))) === undefined) {
    if (performance.now() - start > LOCK_PATIENCE_MS) {
      throw new HushtallyError("failed", `${lock} is held: remove it if no client is running`);
    }
    await sleep(10);
  }
  try {
    fs.closeSync(file);
    action();
  } finally {
    fs.rmSync(lock);
  }
}

/** Storage that processes can share. The folder is made when it is first written to. */
export function folderStorage(path: string): ClientStorage {
  const folder = resolve(path);
  return {
    async keys() {
      const names = unless("ENOENT", () => fs.readdirSync(folder)) ?? [];
      return names.filter((name) => !name.includes("."));
    },
    get: async (key) => read(join(folder, key)),
    async update(key, change) {
      fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
      const file = join(folder, key);
      await locked(`${file}.lock`, () => replace(folder, file, change));
    },
  };
}
