import type { SchemaPieces } from '../../databases/catalog.js';
import { MissingDown } from '../../migrations/errors.js';
import type { MigrationLogger } from '../../migrations/options.js';
import { record } from '../../migrations/scripts/recording/record.js';
import type { Script } from '../../migrations/scripts/script.js';
import { messageOf } from '../../support/errors.js';
import type { NewWork } from '../project/new-work.js';
import { differencesBetween } from './differences.js';
import { type Finding, findingIn, type FindingKind, type Verdict } from './report.js';
import type { Failure, ScratchRunner } from './scratch-runner.js';

interface Trial {
  /** The schema that the script's first `up` gave. Absent if that failed. */
  after?: SchemaPieces;
  finding?: Finding;
  irreversibleBecause?: string;
  /** Whether its `down` or its second `up` touched rows. */
  repeatedRows?: boolean;
}

export interface RoundTrips {
  verdicts: Verdict[];
  findings: Finding[];
  /** What a new database ends with, if every script applies. */
  schema?: SchemaPieces;
}

export function failed({ script, cause, message }: Failure, kind: FindingKind, lead: string): Finding {
  return cause === 'leaves-scratch'
    ? findingIn(
        script,
        cause,
        `It was not run, because it would reach outside the scratch database.\n${message}`,
      )
    : findingIn(script, kind, `${lead}\n${message}`);
}

export const failedFirst = (failure: Failure): Finding =>
  failed(failure, 'up-fails', 'Its up fails on a new database.');

const failedAgain = (failure: Failure): Finding =>
  failed(
    failure,
    'up-again-fails',
    'Its up fails on a second new database, so it depends on something outside, such as a role.',
  );

/** The runner says "irreversible" of a forgotten `down` too, so the script is asked again. */
async function withoutDown({ setup }: ScratchRunner, { script, message }: Failure): Promise<Trial> {
  const thrown = await record(script, 'down', { database: setup.database.name }).then(
    () => message,
    (error: unknown) => error,
  );
  if (!(thrown instanceof MissingDown)) return { irreversibleBecause: messageOf(thrown) };
  const declaration =
    script.kind === 'sql'
      ? 'write "-- bcdb: irreversible" in that file'
      : 'throw IrreversibleMigration from down()';
  return {
    finding: findingIn(script, 'no-down', `${thrown.message} If it can't be reverted, ${declaration}.`),
  };
}

async function downAndUp(
  runner: ScratchRunner,
  script: Script,
  before: SchemaPieces,
  after: SchemaPieces,
): Promise<Trial> {
  const down = await runner.run('down', [script]);
  if (down?.cause === 'irreversible') return withoutDown(runner, down);
  if (down) return { finding: failed(down, 'down-fails', 'Its down fails.') };

  const left = differencesBetween(before, await runner.read()).filter(
    ({ change, kind, name }) =>
      !(change === 'extra' && kind === 'extension' && runner.watch.lastingExtensions.has(name)),
  );
  // Even after a faulty down, a second up often restores the schema, which saves building the database again.
  const again = await runner.run('up', [script]);
  if (left.length > 0)
    return { finding: findingIn(script, 'down-differs', 'Its down does not restore the schema.', left) };
  if (again) return { finding: failed(again, 'up-again-fails', "It can't be applied again after its down.") };
  const changed = differencesBetween(after, await runner.read());
  const lead = 'Applied again after its down, it gives another schema.';
  return changed.length > 0 ? { finding: findingIn(script, 'up-again-differs', lead, changed) } : {};
}

async function tryScript(runner: ScratchRunner, script: Script, before: SchemaPieces): Promise<Trial> {
  const up = await runner.run('up', [script]);
  if (up) return { finding: failedFirst(up) };
  const [after, dataStatements] = [await runner.read(), runner.watch.counts.data];
  const trial = await downAndUp(runner, script, before, after);
  return { ...trial, after, repeatedRows: runner.watch.counts.data > dataStatements };
}

function verdictOn({ id, name }: Script, { finding, irreversibleBecause: reason }: Trial): Verdict {
  if (reason !== undefined) return { id, name, result: 'irreversible', reason };
  return { id, name, result: finding ? 'faulty' : 'passed' };
}

/** Runs each checked script up, down and up again, always starting from the schema that the scripts before it build. */
export async function runRoundTrips(
  runner: ScratchRunner,
  { checked, adopted }: NewWork,
  logger: MigrationLogger,
): Promise<RoundTrips> {
  const { scripts } = runner.setup;
  const verdicts = scripts.map(({ id, name }): Verdict => ({ id, name, result: 'unchecked' }));
  const findings: Finding[] = [];
  let schema: SchemaPieces = new Map();
  // What the database has been through since it was last built.
  const since = { anyDown: false, repeatedRows: false };

  function judge(script: Script, trial: Trial): Verdict {
    if (trial.finding) findings.push(trial.finding);
    return (verdicts[scripts.indexOf(script)] = verdictOn(script, trial));
  }

  /** Gives a new database the first `count` scripts, of which `known` have been applied before. */
  async function rebuild(count: number, known = count): Promise<boolean> {
    Object.assign(since, { anyDown: false, repeatedRows: false });
    return settle(await runner.build(scripts.slice(0, count)), known, count);
  }

  /** Notes how applying the scripts up to `end` went. Those from `start` are exempt. */
  async function settle(failure: Failure | undefined, start: number, end: number): Promise<boolean> {
    const reached = failure ? scripts.indexOf(failure.script) : end;
    for (const verdict of verdicts.slice(start, reached)) verdict.result = 'exempt';
    if (!failure) schema = await runner.read();
    else judge(failure.script, { finding: reached < start ? failedAgain(failure) : failedFirst(failure) });
    return !failure;
  }

  /** Applies the exempt scripts that start at `start`. */
  async function passOver(start: number): Promise<boolean> {
    const next = scripts.findIndex((script, index) => index >= start && checked.has(script));
    const end = next < 0 ? scripts.length : next;
    if (start === 0) return rebuild(end, 0);
    if (start === end) return true;
    const failure = await runner.run('up', scripts.slice(start, end));
    return failure && since.anyDown ? rebuild(end, start) : settle(failure, start, end);
  }

  if (!(await passOver(0))) return { verdicts, findings };
  for (const [done, script] of [...checked].entries()) {
    const index = scripts.indexOf(script);
    let trial = await tryScript(runner, script, schema);
    // Earlier downs can leave rows behind, or take too many, and that is not this script's fault.
    const kind = trial.finding?.kind ?? '';
    if (kind === 'up-fails' ? since.anyDown : kind.endsWith('-fails') && since.repeatedRows) {
      if (!(await rebuild(index))) return { verdicts, findings };
      trial = await tryScript(runner, script, schema);
    }
    if (trial.finding?.kind === 'no-down' && adopted.has(script))
      trial = { after: trial.after, irreversibleBecause: 'It was adopted without a down.' };
    const { result } = judge(script, trial);
    logger.log(`${result} ${script.id} ${script.name} (${done + 1} of ${checked.size})`);
    if (!trial.after) return { verdicts, findings };

    schema = trial.after;
    since.anyDown = true;
    since.repeatedRows ||= trial.repeatedRows === true;
    if (index + 1 === scripts.length) break;
    const isIntact = result === 'passed' || differencesBetween(schema, await runner.read()).length === 0;
    if (!(isIntact || (await rebuild(index + 1))) || !(await passOver(index + 1)))
      return { verdicts, findings };
  }
  return { verdicts, findings, schema };
}
