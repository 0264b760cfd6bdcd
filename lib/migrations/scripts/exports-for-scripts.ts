import * as scriptExports from './script-exports.js';

/**
 * What a transpiled script gets for `nestjs-bcdb/migrations`: the copy of the package that is running it.
 * The migrator adds its own exports, because it stands above the loader and can't be imported by it.
 */
export const exportsForScripts: Record<string, unknown> = { ...scriptExports };
