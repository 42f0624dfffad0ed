export { HushtallyError } from "./base/errors.js";
export type { ErrorCode } from "./base/errors.js";
export { flush } from "./flush.js";
export type { Item } from "./items/prepare.js";
export type { FlushOptions, SubmitOptions } from "./options.js";
export type { ClientStorage } from "./state/storage.js";
export { submit } from "./submit.js";
export type { Receipt } from "./submit.js";
