import type { CatalogFollower } from '../../databases/catalog.js';
import type { Dialect, Statement } from '../../databases/dialect.js';
import type { Scratch } from '../../databases/scratch.js';
import { lastingExtension } from '../../databases/sql/lasting-extension.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import { excerpt } from '../../migrations/runner/failure.js';
import { ScriptError } from '../../support/errors.js';

// Matches SQL that leaves state on its connection. In production a `down` never shares one with its `up`.
const sessionState = /\b(TEMP|TEMPORARY|PREPARE|ATTACH|set_config)\b|[\s(,=]@\w/i;
const serverWide = /^\s*(CREATE|ALTER|DROP|RENAME)\s+(ROLE|USER)\s+(?!MAPPING\b)/i;
// Also inside a block, and where one role is granted to another.
const anyRoleChange =
  /^((DO|BEGIN)\b.*\b)?(CREATE|ALTER|DROP|RENAME)\s+(ROLE|USER|GROUP)\s+(?!MAPPING\b)|^SET\s+PASSWORD\b|^(GRANT|REVOKE)\b(?!.*\bON\s+(?!\*\.))/is;

/** Sees each statement before it runs on a scratch database, and refuses those that would reach outside. */
export class StatementWatch {
  /** How many statements have been compiled, and how many of them read or write rows. */
  readonly counts = { all: 0, data: 0 };
  sessionIsUsed = false;
  follower?: CatalogFollower;
  readonly refusals = new Set<string>();
  /** Those that were installed for a script's sake, and that its `down` is not meant to remove. */
  readonly lastingExtensions = new Set<string>();
  private warned = false;

  constructor(
    private readonly setup: MigrationSetup,
    private readonly scratch: Scratch,
    /** Refuses a change to roles, which is otherwise only warned of. */
    private readonly keepsRoles: boolean,
  ) {}

  /** Every statement of a script is compiled before it runs, so the dialect that this gives sees them all. */
  watching(dialect: Dialect): Dialect {
    const inspected = (statement: Statement): Statement => this.inspected(statement, dialect);
    function* compile(...[operation]: Parameters<Dialect['compile']>): Iterable<Statement> {
      for (const statement of dialect.compile(operation)) yield inspected(statement);
    }
    return Object.assign(Object.create(dialect) as Dialect, { compile });
  }

  private inspected(statement: Statement, dialect: Dialect): Statement {
    const { sql, role, expand } = statement;
    this.counts.all++;
    this.counts.data += Number(role === 'data');
    this.sessionIsUsed ||= sessionState.test(sql);
    this.keepInside(sql, dialect);
    const extension = lastingExtension.nameIn(sql);
    if (extension !== undefined) this.lastingExtensions.add(extension);
    this.follower?.notice?.(sql);
    if (!expand) return statement;
    return {
      ...statement,
      expand: async (database) => {
        const expanded = await expand(database);
        for (const each of expanded) this.follower?.notice?.(each);
        return expanded;
      },
    };
  }

  private keepInside(sql: string, dialect: Dialect): void {
    const { setup } = this;
    const changesRoles = this.keepsRoles && anyRoleChange.test(sql);
    const reach = changesRoles ? "changes the server's roles" : this.scratch.reachOf(sql);
    if (reach !== undefined) {
      const refusal = `It ${reach}.\nStatement: ${excerpt({ setup, dialect }, sql).statement}`;
      this.refusals.add(refusal);
      throw new ScriptError(refusal);
    }
    if (this.warned || !serverWide.test(sql)) return;
    this.warned = true;
    setup.logger.warn(
      'A script changes roles or users. Those belong to the whole server, and outlast the scratch database.',
    );
  }
}
