// What node.ts uses of Node, so that the build needs no package of types.
declare const process: { platform: string };

declare module "node:fs" {
  export function closeSync(file: number): void;
  export function fsyncSync(file: number): void;
  export function mkdirSync(path: string, options: { recursive: true; mode: number }): void;
  export function openSync(path: string, flags: string, mode: number): number;
  export function readdirSync(path: string): string[];
  export function readFileSync(path: string): Uint8Array;
  export function renameSync(from: string, to: string): void;
  export function rmSync(path: string, options?: { force: true }): void;
  export function writeFileSync(file: number, bytes: Uint8Array): void;
}

declare module "node:path" {
  export function join(...parts: string[]): string;
  export function resolve(path: string): string;
}
