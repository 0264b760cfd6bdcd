import type { Change } from '../../migrations/scripts/sql-reading/table-changes.js';
import type { Problem } from './finding.js';
import { objectRules } from './object-rules.js';
import { oldCode, type Rules, type Situation } from './situation.js';
import { judgeTypeChange } from './type-change.js';

function addColumn(
  { column }: Change<'addColumn'>,
  { target: { hazards }, safely, table }: Situation,
): Problem | undefined {
  const { name, notNull, defaultSql = 'NULL', computed } = column;
  // Text in the default is not a call.
  const calls = defaultSql.replace(/'[^']*'|::[\w ]+/g, "''").matchAll(/(\w+)"?\s*\(/g);
  const volatile = [...calls].some(([, called = '']) => !hazards.volatileDefault?.steady.test(called));
  if (hazards.volatileDefault && (volatile || computed === 'stored')) {
    return {
      rule: 'volatile-default',
      message: `Adds ${table}."${name}" with a value that is worked out for each row.`,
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
  if (change.nullable) {
    if (column.notNull === false || schema.isNew(column)) return undefined;
    return {
      rule: 'drop-not-null',
      warning: true,
      message: `Lets ${table}."${change.column}" hold null.`,
      why: `Once a null is written, reading it can fail on ${oldCode}.`,
      safeWay: [safely.step('Write no null there until all running code expects one')],
    };
  }
  if (column.notNull || proven) return undefined;
  return {
    rule: 'set-not-null',
    message: `Makes ${table}."${change.column}" NOT NULL.`,
    why: `${hazards.settingNotNull} Writes of null fail on ${oldCode}.`,
    safeWay: safely.requireColumn(change.column, column),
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

function dropDefault(
  change: Change<'dropDefault'>,
  { schema, safely, table, follows }: Situation,
): Problem | undefined {
  const column = schema.column(change.table, change.column);
  const isSetAgain = follows(
    (later) => later.kind === 'setDefault' && schema.column(later.table, later.column) === column,
  );
  const hadNone = column.type !== undefined && /^NULL$/i.test(column.defaultSql ?? 'NULL');
  if (isSetAgain || (schema.isNew(column) ? !column.notNull : hadNone)) return undefined;
  const [dropping, safeWay] = [
    `Drops the default of ${table}."${change.column}"`,
    safely.dropDefault(change.column),
  ];
  const why = `Inserts ${column.notNull === false ? 'store null' : 'fail'} on ${oldCode}, which leave it out.`;
  return schema.isNew(column)
    ? {
        rule: 'not-null-without-default',
        message: `${dropping}, which this script added as NOT NULL.`,
        why,
        safeWay,
      }
    : {
        rule: 'drop-default',
        warning: column.notNull === false || undefined,
        message: `${dropping}.`,
        why,
        safeWay,
      };
}

function dropConstraint(
  change: Change<'dropConstraint'>,
  { schema, safely, table, follows }: Situation,
): Problem | undefined {
  const { name, source } = change;
  const kind = change.constraint ?? schema.constraintKind(change.table, name);
  const isReplaced = follows((later) => later.kind === 'addConstraint' && later.name === name);
  if (kind === 'check' || kind === 'foreign key' || isReplaced || schema.hasMade({ name })) return undefined;
  const line =
    typeof source === 'string'
      ? safely.execute(source)
      : safely.call(source.kind, source.table, source.columns ?? { name: source.name });
  return {
    rule: 'drop-key',
    message: `Drops ${kind ? `the ${kind}` : 'what may be a key,'} "${name}" of ${table}.`,
    why: `Upserts on its columns fail on ${oldCode}, and nothing keeps out the duplicates that they don't expect.`,
    safeWay: safely.later('drop-key', "doesn't count on those columns being unique", line),
  };
}

const rules: Rules = {
  ...objectRules,
  dropDefault,
  dropConstraint,
  changeGeneration: ({ column, refusesValues, sql }, { safely, table }) => ({
    rule: 'drop-default',
    message: refusesValues
      ? `Makes ${table}."${column}" refuse any value but its own.`
      : `Stops generating the values of ${table}."${column}".`,
    why: `Inserts ${refusesValues ? 'that set it fail' : 'that leave it out fail, or store null,'} on ${oldCode}.`,
    safeWay: safely.later(
      'drop-default',
      `${refusesValues ? 'never' : 'always'} sets "${column}"`,
      safely.execute(sql),
    ),
  }),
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
    why: 'The rows are lost for good: no down brings them back.',
    safeWay: safely.emptyTable(sql),
  }),
  renameTable({ to, table: old }, { target, schema, safely, table, follows }) {
    const isView = (later: Change): boolean =>
      later.kind === 'createObject' &&
      later.noun === 'view' &&
      schema.tableKey(later.table) === schema.tableKey(old);
    if (target.hazards.writableViews && follows(isView)) return undefined;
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
  addIndex({ concurrently, source }, { target: { hazards }, safely, table }) {
    if (concurrently || !hazards.index) return undefined;
    return {
      rule: 'blocking-index',
      message: `Builds an index on ${table}.`,
      why: hazards.index.why,
      safeWay: safely.outsideTransaction(typeof source === 'string' ? hazards.index.online(source) : source),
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
