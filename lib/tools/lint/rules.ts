import type { Change, ChangeKind } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { Problem } from './finding.js';
import type { KnownSchema } from './known-schema.js';
import type { SafeWays } from './safe-ways.js';
import { outsideTransaction } from './script-lines.js';
import type { Target } from './target-database.js';
import { judgeTypeChange } from './type-change.js';

/** What a rule may ask about a change to a table that was there before the script. */
export interface Situation {
  target: Target;
  /** As it is just before the change. */
  schema: KnownSchema;
  safely: SafeWays;
  /** The table, as messages name it. */
  table: string;
  /** Whether this transaction holds a schema change's lock on the table. */
  locked: boolean;
  /** Whether the script goes on to create a view with the table's name. */
  viewFollows: () => boolean;
}

type Rules = { [Kind in ChangeKind]?: (change: Change<Kind>, situation: Situation) => Problem | undefined };

const oldCode = 'replicas that still run the old code';

function addColumn(
  { column }: Change<'addColumn'>,
  { target: { hazards }, safely, table }: Situation,
): Problem | undefined {
  const { name, notNull, defaultSql = 'NULL', computed } = column;
  // Text in the default is not a call.
  const volatile = hazards.volatileDefault?.calls.test(defaultSql.replace(/'[^']*'/g, "''"));
  if (hazards.volatileDefault && (volatile || computed === 'stored')) {
    return {
      rule: 'volatile-default',
      message: `Adds ${table}."${name}" with a value that differs for each row.`,
      why: hazards.volatileDefault.why,
      safeWay: safely.addVolatileColumn(column),
    };
  }
  if (!notNull || computed || !/^NULL$/i.test(defaultSql)) return undefined;
  return {
    rule: 'not-null-without-default',
    message: `Adds ${table}."${name}" as NOT NULL with no default.`,
    why: `${hazards.requiredColumn} Inserts fail on ${oldCode}, which leave it out.`,
    safeWay: safely.addRequiredColumn(column),
  };
}

function changeType(
  change: Change<'changeType'>,
  { target, schema, safely, table }: Situation,
): Problem | undefined {
  const { hazards, fold } = target;
  const { column, type, using } = change;
  const old = schema.column(change.table, column);
  const safeWay = safely.changeType(change, old);
  if (old.type === undefined) {
    return {
      rule: 'unknown-type',
      message: `Changes ${table}."${column}" to ${type}, from a type that no earlier script shows.`,
      why: `It may be harmless, as widening a string often is; if so, accept the rule. Otherwise: ${hazards.narrowing}`,
      safeWay,
    };
  }
  const verdict = judgeTypeChange(old.type, type, hazards);
  const subject = `${table}."${column}" from ${old.type} to ${type}`;
  if (verdict === 'narrows') {
    const why = `${hazards.narrowing} Such values may still come from ${oldCode}.`;
    return { rule: 'narrow-type', message: `Narrows ${subject}.`, why, safeWay };
  }
  // The column itself, perhaps with a cast, is what the database would use anyway.
  const [, quoted, bare = ''] = /^(?:"([^"]+)"|(\w+))(?:\s*::[\w (),]+)?$/.exec(using ?? '') ?? [];
  const converts = using !== undefined && (quoted ?? fold(bare)) !== column;
  if (verdict === 'harmless' && !converts) return undefined;
  const warning = (verdict === 'copies-text' && !converts) || undefined;
  return { rule: 'rewrite-type', warning, message: `Changes ${subject}.`, why: hazards.rewriting, safeWay };
}

function setNullable(
  change: Change<'setNullable'>,
  { target: { hazards }, schema, safely, table }: Situation,
): Problem | undefined {
  const column = schema.column(change.table, change.column);
  const checks = [...schema.table(change.table).notNullChecks.values()];
  const proven =
    hazards.checkProvesNotNull && checks.some((check) => check.validated && check.column === column);
  if (change.nullable || column.notNull || proven) return undefined;
  return {
    rule: 'set-not-null',
    message: `Makes ${table}."${change.column}" NOT NULL.`,
    why: `${hazards.settingNotNull} Writes of null fail on ${oldCode}.`,
    safeWay: safely.requireColumn(change.column),
  };
}

function addConstraint(
  change: Change<'addConstraint'>,
  { target: { hazards }, safely, table }: Situation,
): Problem | undefined {
  const { constraint, scans } = change;
  if (!scans) return undefined;
  if (constraint === 'unique constraint' || constraint === 'primary key') {
    const message = `Adds a ${constraint} to ${table}, which builds an index.`;
    return (
      hazards.index && {
        rule: 'blocking-index',
        message,
        why: hazards.index.why,
        safeWay: safely.addKey(change),
      }
    );
  }
  return (
    hazards.validation && {
      rule: constraint === 'check' ? 'validated-check' : 'validated-foreign-key',
      message: `Adds a ${constraint} to ${table} and validates it at once.`,
      why: constraint === 'check' ? hazards.validation.check : hazards.validation.foreignKey,
      safeWay: safely.addConstraint(change),
    }
  );
}

const rules: Rules = {
  addColumn,
  changeType,
  setNullable,
  addConstraint,
  dropTable: (_, { safely, table }) => ({
    rule: 'drop-table',
    message: `Drops the table ${table}.`,
    why: `Its rows are lost for good, and its queries fail on ${oldCode}.`,
    safeWay: safely.dropTable(),
  }),
  dropSchema: ({ table: { name }, sql }, { safely }) => ({
    rule: 'drop-table',
    message: `Drops "${name}" with every table in it.`,
    why: `Their rows are lost for good, and their queries fail on ${oldCode}.`,
    safeWay: safely.dropTable(sql),
  }),
  emptyTable: ({ sql }, { safely, table }) => ({
    rule: 'empty-table',
    message: `Deletes every row of ${table}.`,
    why: 'The rows are lost for good: no down() brings them back.',
    safeWay: safely.emptyTable(sql),
  }),
  renameTable({ to }, { target, safely, table, viewFollows }) {
    if (target.hazards.writableViews && viewFollows()) return undefined;
    const why = `Every query on the old name fails on ${oldCode}.`;
    return {
      rule: 'rename-table',
      message: `Renames the table ${table} to "${to}".`,
      why,
      safeWay: safely.renameTable(to),
    };
  },
  dropColumn(change, { schema, safely, table }) {
    const old = schema.column(change.table, change.column);
    if (schema.isNew(old)) return undefined;
    return {
      rule: 'drop-column',
      message: `Drops the column ${table}."${change.column}".`,
      why: `Its values are lost for good. An ORM names every column it knows, so queries on the table fail on ${oldCode}.`,
      safeWay: safely.dropColumn(change.column, old),
    };
  },
  renameColumn(change, { schema, safely, table }) {
    const old = schema.column(change.table, change.column);
    if (schema.isNew(old)) return undefined;
    return {
      rule: 'rename-column',
      message: `Renames the column ${table}."${change.column}" to "${change.to}".`,
      why: `Queries that name it fail on ${oldCode}. Mapping the new name in the app's model avoids the change.`,
      safeWay: safely.replaceColumn(change.column, old, { name: change.to, type: old.type }),
    };
  },
  dropDefault(change, { schema, safely, table }) {
    const column = schema.column(change.table, change.column);
    if (!schema.isNew(column) || !column.notNull) return undefined;
    return {
      rule: 'not-null-without-default',
      message: `Drops the default of ${table}."${change.column}", which this script added as NOT NULL.`,
      why: `Inserts fail on ${oldCode}, which leave it out.`,
      safeWay: safely.dropDefault(change.column),
    };
  },
  addIndex({ concurrently, source }, { target: { hazards }, table }) {
    if (concurrently || !hazards.index) return undefined;
    const safeWay = outsideTransaction(typeof source === 'string' ? hazards.index.online(source) : source);
    return {
      rule: 'blocking-index',
      message: `Builds an index on ${table}.`,
      why: hazards.index.why,
      safeWay,
    };
  },
  validateConstraint({ name }, { target, safely, table, locked }) {
    if (!locked || !target.hazards.validation) return undefined;
    return {
      rule: 'validation-under-lock',
      message: `Validates "${name}" in the transaction that has altered ${table}.`,
      why: `${target.database.label} keeps the earlier lock until the commit, so the table is blocked while every row is checked.`,
      safeWay: safely.validate(name),
    };
  },
};

export function judge(change: Change, situation: Situation): Problem | undefined {
  const rule = rules[change.kind] as
    ((change: Change, situation: Situation) => Problem | undefined) | undefined;
  return rule?.(change, situation);
}
