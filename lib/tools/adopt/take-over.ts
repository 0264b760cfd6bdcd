import { planScratch } from '../../databases/inspection.js';
import { adoptedScripts } from '../../migrations/history/adopted/adopted-scripts.js';
import type { Tool } from '../../migrations/history/adopted/manifest.js';
import type { History } from '../../migrations/history/read-history.js';
import { InterruptedError } from '../../migrations/errors.js';
import type { MigrationSetup } from '../../migrations/migration-setup.js';
import { withLock } from '../../migrations/runner/with-lock.js';
import type { Script } from '../../migrations/scripts/script.js';
import { withConnection } from '../../migrations/with-connection.js';
import { BcdbError } from '../../support/errors.js';
import { checkDrift } from '../verify/drift.js';
import { findingText } from '../verify/print-report.js';
import { readingSelected } from '../verify/read-selected.js';
import type { Finding } from '../verify/report.js';
import { failedFirst } from '../verify/round-trip.js';
import { ScratchRunner } from '../verify/scratch-runner.js';
import { untilStopped } from '../verify/until-stopped.js';

export interface TakenOver {
  history: History;
  /** The tool's scripts, old and new, by their state in this database. */
  applied: Script[];
  pending: Script[];
}

/** Records the scripts that the old tool's table lists as applied. It runs none. */
export async function takeOver(setup: MigrationSetup, tool: Tool): Promise<TakenOver> {
  // Taking the lock records them, as it does at any deployment's next boot.
  const history = await withConnection(setup, { readOnly: false }, (connection) =>
    withLock(setup, connection, (run) => Promise.resolve(run.history.rows)),
  );
  const adopted = adoptedScripts(setup.scripts).flatMap((each) => (each.tool === tool ? each.script : []));
  const isApplied = ({ id }: Script): boolean => history.get(id)?.state === 'applied';
  return {
    history,
    applied: adopted.filter(isApplied),
    pending: adopted.filter((script) => !isApplied(script)),
  };
}

async function build(
  setup: MigrationSetup,
  runner: ScratchRunner,
  { history, applied, pending }: TakenOver,
): Promise<Finding[]> {
  const drift = applied.length > 0 ? await checkDrift(setup, runner, history) : undefined;
  if (drift && drift.kind !== 'drift') return [drift];
  const last = pending.at(-1);
  const rest = setup.scripts.slice(0, last ? setup.scripts.indexOf(last) + 1 : 0);
  const failure = await (applied.length > 0
    ? runner.run(
        'up',
        rest.filter(({ id }) => history.get(id)?.state !== 'applied'),
      )
    : runner.build(rest));
  return [drift ?? [], failure ? failedFirst(failure) : []].flat();
}

const hintFor = ({ file = '', message }: Finding): string =>
  file.endsWith('.cjs') && message.includes('should this be a string literal')
    ? "\n  If it was written for TypeORM's sqlite driver, give its fromTypeOrm() the option { type: 'sqlite' }."
    : '';

/** Builds a scratch database from the scripts, and says how that went. Gives false if it showed a fault. */
export async function checkAdoption(setup: MigrationSetup, taken: TakenOver): Promise<boolean> {
  const { logger } = setup;
  const notChecked = (reason: string): true => {
    logger.warn(
      `The scripts were not tried on a new database. ${reason}\nRun \`bcdb verify\` on a server where they can be.`,
    );
    return true;
  };
  let findings: Finding[];
  let runner: ScratchRunner | undefined;
  try {
    const scratch = await readingSelected(setup, (selected) =>
      planScratch(setup.settings, { selected, table: setup.table }),
    );
    findings = await untilStopped(
      (signal) => {
        const stoppable = { ...setup, signal };
        // The selected server may be production, and nobody has asked for its roles to change.
        runner = new ScratchRunner(stoppable, scratch, { keepsRoles: true });
        return build(stoppable, runner, taken);
      },
      async () => runner?.remove(),
    );
  } catch (error) {
    // Only having no scratch database excuses the check. A later error may hide a fault.
    if (!(error instanceof BcdbError) || error instanceof InterruptedError || runner?.hasBegun) throw error;
    return notChecked(error.message);
  }
  const faults = findings.filter(({ kind }) => kind !== 'leaves-scratch');
  for (const finding of findings) {
    if (faults.includes(finding)) logger.log(`\n${findingText(finding)}${hintFor(finding)}`);
    else notChecked(findingText(finding));
  }
  if (faults.length > 0)
    logger.log(
      '\nThe scripts are written, but a new database would not come out right. Mend the above and run this again; or if a difference is meant, go on.',
    );
  else if (findings.length === 0)
    logger.log(
      `The scripts build a new database${taken.applied.length > 0 ? ', with the same schema as this one' : ''}.`,
    );
  return faults.length === 0;
}
