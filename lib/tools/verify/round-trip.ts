import type { Schema } from '../../databases/catalog.js';
import { MissingDown } from '../../migrations/errors.js';
import type { MigrationLogger } from '../../migrations/options.js';
import { record } from '../../migrations/scripts/recording/record.js';
import type { Script } from '../../migrations/scripts/script.js';
import { messageOf } from '../../support/errors.js';
import { differences } from './differences.js';
import { type Finding, findingIn, type FindingKind, type Verdict } from './report.js';
import type { Failure, ScratchRunner } from './scratch-runner.js';

interface Trial {
  /** The schema that the script's first `up` gave. Absent if that failed. */
  after?: Schema;
  finding?: Finding;
  irreversibleBecause?: string;
  /** Whether its `down` or its second `up` touched rows. */
  repeatedRows?: boolean;
}

export interface RoundTrips {
  verdicts: Verdict[];
  findings: Finding[];
  /** What a new database ends with, if every script applies. */
  schema?: Schema;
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
  before: Schema,
  after: Schema,
): Promise<Trial> {
  const down = await runner.run('down', script);
  if (down?.cause === 'irreversible') return withoutDown(runner, down);
  if (down) return { finding: failed(down, 'down-fails', 'Its down fails.') };

  const left = differences(before, await runner.read());
  // Even after a faulty down, a second up often restores the schema, which saves building the database again.
  const again = await runner.run('up', script);
  if (left.length > 0)
    return { finding: findingIn(script, 'down-differs', 'Its down does not restore the schema.', left) };
  if (again) return { finding: failed(again, 'up-again-fails', "It can't be applied again after its down.") };
  const changed = differences(after, await runner.read());
  const lead = 'Applied again after its down, it gives another schema.';
  return changed.length > 0 ? { finding: findingIn(script, 'up-again-differs', lead, changed) } : {};
}

async function tryScript(runner: ScratchRunner, script: Script, before: Schema): Promise<Trial> {
  const up = await runner.run('up', script);
  if (up) return { finding: failed(up, 'up-fails', 'Its up fails on a new database.') };
  const [after, dataStatements] = [await runner.read(), runner.dataStatements];
  const trial = await downAndUp(runner, script, before, after);
  return { ...trial, after, repeatedRows: runner.dataStatements > dataStatements };
}

function verdictOn({ id, name }: Script, { finding, irreversibleBecause: reason }: Trial): Verdict {
  if (reason !== undefined) return { id, name, result: 'irreversible', reason };
  return { id, name, result: finding ? 'faulty' : 'passed' };
}

/** Runs each script up, down and up again, always starting from the schema that the scripts before it build. */
export async function runRoundTrips(runner: ScratchRunner, logger: MigrationLogger): Promise<RoundTrips> {
  const { scripts } = runner.setup;
  const verdicts = scripts.map(({ id, name }): Verdict => ({ id, name, result: 'unchecked' }));
  const findings: Finding[] = [];
  let schema: Schema = [];
  // What the database has been through since it was last built.
  const since = { anyDown: false, repeatedRows: false };

  async function rebuild(count: number): Promise<boolean> {
    Object.assign(since, { anyDown: false, repeatedRows: false });
    const failure = await runner.build(scripts.slice(0, count));
    if (failure) {
      const lead =
        'Its up fails on a second new database, so it depends on something outside, such as a role.';
      findings.push(failed(failure, 'up-again-fails', lead));
      verdicts[scripts.indexOf(failure.script)] = verdictOn(failure.script, { finding: findings.at(-1) });
    } else schema = await runner.read();
    return !failure;
  }

  await rebuild(0);
  for (const [index, script] of scripts.entries()) {
    let trial = await tryScript(runner, script, schema);
    // Earlier downs can leave rows behind, or take too many, and that is not this script's fault.
    const kind = trial.finding?.kind ?? '';
    if (kind === 'up-fails' ? since.anyDown : kind.endsWith('-fails') && since.repeatedRows) {
      if (!(await rebuild(index))) return { verdicts, findings };
      trial = await tryScript(runner, script, schema);
    }
    const verdict = (verdicts[index] = verdictOn(script, trial));
    logger.log(`${verdict.result} ${script.id} ${script.name}`);
    if (trial.finding) findings.push(trial.finding);
    if (!trial.after) return { verdicts, findings };

    schema = trial.after;
    since.anyDown = true;
    since.repeatedRows ||= trial.repeatedRows === true;
    const isIntact = verdict.result === 'passed' || differences(schema, await runner.read()).length === 0;
    if (!isIntact && index + 1 < scripts.length && !(await rebuild(index + 1))) return { verdicts, findings };
  }
  return { verdicts, findings, schema };
}
