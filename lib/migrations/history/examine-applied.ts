import { maskText } from '../../databases/sql/mask-secrets.js';
import { messageOf, MissingPackageError, ScriptError } from '../../support/errors.js';
import { dialectOf, type MigrationSetup } from '../migration-setup.js';
import { byPosition, listIds, type Script } from '../scripts/script.js';
import { sourceHash } from '../scripts/source-hash.js';
import { type History, type HistoryRow, isPartial, storedName } from './read-history.js';

/** `unknown` is for a row without a checksum that this release can read. */
type Comparison =
  { result: 'same' | 'changed' | 'unknown'; source?: string } | { result: 'broken'; error: unknown };

/** Whether a script does what the row's script did. It is loaded and recorded for that. */
export async function compareWithRow(
  setup: MigrationSetup,
  script: Script,
  { checksum }: HistoryRow,
): Promise<Comparison> {
  const [{ compileStep }, { hasChanged }, { isComparable }] = await Promise.all([
    import('../scripts/compile-step.js'),
    import('../scripts/edit-detection.js'),
    import('../scripts/digest.js'),
  ]);
  if (checksum === undefined || !isComparable(checksum)) return { result: 'unknown' };
  const compare = async (mode?: string): Promise<Comparison> => {
    const dialect = await dialectOf(setup, mode === undefined ? undefined : { mode });
    try {
      const compiled = await compileStep(setup, dialect, { script, direction: 'up' });
      const result = (await hasChanged(setup, dialect, compiled, checksum)) ? 'changed' : 'same';
      return { result, source: compiled.source };
    } catch (error) {
      return { result: 'broken', error };
    }
  };
  const usual = await compare();
  // The mode that it was applied under may have split its SQL otherwise.
  for (const mode of usual.result === 'same' ? [] : (setup.database.splittingModes ?? [])) {
    const other = await compare(mode);
    if (other.result === 'same') return other;
  }
  return usual;
}

export const hasOtherName = (script: Script, { name }: HistoryRow): boolean =>
  name !== '' && name.normalize() !== storedName(script).normalize();

export const hasSameFiles = (script: Script, { note }: HistoryRow): boolean =>
  note !== undefined && sourceHash(script)?.hash === note;

/** Without a checksum to compare, the name decides. */
export const isRowOf = (script: Script, row: HistoryRow, { result }: Comparison): boolean =>
  result === 'same' || (result === 'unknown' && !hasOtherName(script, row));

export const brokenWarning = ({ id, file }: Script, error: unknown): string =>
  `Script ${id} (${file}) was applied, but no longer runs: ${maskText(messageOf(error))}`;

export function replacedMessage(
  { scripts }: MigrationSetup,
  { id, name, file }: Script,
  row: HistoryRow,
): string {
  const moved = scripts.find((other) => storedName(other) === row.name && other.number !== row.number);
  const fix = moved
    ? `If "${row.name}" has become ${moved.id}, run \`bcdb repair ${moved.id} --as applied\` and \`bcdb repair ${id} --as pending\`.`
    : `Give "${name}" a free number, and leave ${id} to "${row.name}".`;
  return (
    `Script ${id} is "${name}" (${file}), but the database applied another under that number: "${row.name}". ${fix} ` +
    `If the two are one script, renamed and edited, run \`bcdb repair ${id} --as applied\`.`
  );
}

const editedWarning = ({ id, file }: Script): string =>
  `Script ${id} (${file}) has changed since it was applied, and the change has not run. Undo the edit and put it in a new script. ` +
  `Or undo what the script did and run \`bcdb repair ${id} --as pending\` to apply it again, or \`--as applied\` if the database already matches.`;

/** An applied script that is unchanged, although its row has another name or source hash. */
export interface Outdated {
  script: Script;
  source?: string;
}

const mostNamed = 5;

/** The close look of `checkApplied`. */
export async function examine(
  setup: MigrationSetup,
  history: History,
  suspects: readonly Script[],
): Promise<Outdated[]> {
  const [outdated, replaced, edited]: [Outdated[], string[], Script[]] = [[], [], []];
  for (const script of suspects) {
    const row = history.get(script.id) as HistoryRow;
    const isRenamed = hasOtherName(script, row);
    const isUntouched = hasSameFiles(script, row);
    if (!isRenamed && (isUntouched || !setup.checkEdits)) continue;
    const comparison = isUntouched
      ? ({ result: 'same', source: row.note } as const)
      : await compareWithRow(setup, script, row);
    const error = comparison.result === 'broken' ? comparison.error : undefined;
    if (error && !(error instanceof MissingPackageError && !isRenamed))
      setup.logger.warn(brokenWarning(script, error));
    if (comparison.result === 'same') {
      // A listed class's name may change with each build.
      if (!script.migration && (isRenamed || comparison.source !== row.note))
        outdated.push({ script, source: comparison.source });
    } else if (isRenamed) replaced.push(replacedMessage(setup, script, row));
    else if (comparison.result === 'changed') edited.push(script);
  }
  if (replaced.length > 0) throw new ScriptError(replaced.slice(0, mostNamed).join('\n'));
  for (const script of edited.slice(0, mostNamed)) setup.logger.warn(editedWarning(script));
  if (edited.length > mostNamed)
    setup.logger.warn(`These have changed too: ${listIds(edited.slice(mostNamed))}.`);
  return outdated;
}

/**
 * An applied script that has been moved to a later number would run a second time. A row after the pending script
 * may simply be a newer version's.
 */
export async function refuseRenumbered(
  setup: MigrationSetup,
  history: History,
  pending: readonly Script[],
): Promise<void> {
  const ids = new Set(setup.scripts.map(({ id }) => id));
  const missing = [...history.values()].filter(
    (row) => !ids.has(row.id) && (row.state === 'applied' || isPartial(row)),
  );
  for (const row of missing) {
    for (const script of pending.filter(
      (each) => storedName(each) === row.name && byPosition(row, each) < 0,
    )) {
      if (isPartial(row))
        throw new ScriptError(
          `Script ${script.id} (${script.file}) is pending, but the database has begun it as ${row.id}. Give it that number back, or to start it over run \`bcdb repair ${row.id} --as pending\`.`,
        );
      if ((await compareWithRow(setup, script, row)).result !== 'same') continue;
      throw new ScriptError(
        `Script ${script.id} (${script.file}) is pending, but the database has applied it as ${row.id}. ` +
          `Give it that number back, or run \`bcdb repair ${script.id} --as applied\` and \`bcdb repair ${row.id} --as pending\`. To run it again, run only the second.`,
      );
    }
  }
}
