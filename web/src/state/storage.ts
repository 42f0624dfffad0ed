/**
 * Where a client keeps its budget, its undelivered reports and its dictionaries. Keys have only
 * lower-case letters, digits and `-`.
 */
export interface ClientStorage {
  keys(): Promise<string[]>;
  get(key: string): Promise<Uint8Array | undefined>;
  /**
   * Replaces a value by what `change` makes of it, where `undefined` is no value. No other tab or
   * process may come between the reading and the writing: the budget rests on that. It resolves
   * once the value is on disk. If `change` throws, it changes nothing and rejects with that error.
   */
  update(key: string, change: Change): Promise<void>;
}

export type Change = (old: Uint8Array | undefined) => Uint8Array | undefined;
