import { createRequire } from 'node:module';
import { resolve } from 'node:path';

/** The path of a module as the app, or else the given file, would find it. */
export function findModule(name: string, from = resolve('package.json')): string | undefined {
  try {
    return createRequire(from).resolve(name);
  } catch {
    return undefined;
  }
}

/** A package that Prisma brings. A strict package manager shows it only to the package that asked for it. */
export function findBeside(...chain: string[]): string | undefined {
  let found: string | undefined;
  for (const name of chain) if (!(found = findModule(name, found))) return undefined;
  return found;
}

export const wasmPackage = '@prisma/schema-engine-wasm';

/** The version of the schema engine that the app's Prisma was made for. */
export function engineVersion(): string | undefined {
  const file = findBeside(
    'prisma/package.json',
    '@prisma/engines/package.json',
    '@prisma/engines-version/package.json',
  );
  return file && (createRequire(file)(file) as { version: string }).version;
}

export const installWasm = (): string =>
  `npm install --save-dev --save-exact ${wasmPackage}@${engineVersion() ?? 'latest'}`;
