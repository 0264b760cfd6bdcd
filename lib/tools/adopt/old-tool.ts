import type { Dialect } from '../../databases/dialect.js';
import type { DatabaseName } from '../../databases/settings/connection-settings.js';
import type { Tool } from '../../migrations/history/adopted/manifest.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import type { NewFile } from '../generate/releases.js';

/** One of the old tool's migrations, and the script that it becomes. */
export interface Placed {
  /** As the tool's table has it. */
  name: string;
  number: string;
  /** The script's file name, without its extension. */
  stem: string;
}

export interface Converted {
  /** Their paths start from the release's folder. */
  files: NewFile[];
  warnings: string[];
}

/** Another tool's migrations, as found in the project. */
export interface OldTool {
  tool: Tool;
  /** Its history table, if that is known to have a name of its own. */
  table?: string;
  /** In the order that the tool would run them. */
  names: string[];
  /** Refuses a database that they were not written for. */
  check(setup: MigrationSetup): void;
  convert(
    placed: Placed[],
    target: { releaseDir: string; table: string; dialect: Dialect; database: DatabaseName },
  ): Converted | Promise<Converted>;
}
