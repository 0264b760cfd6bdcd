import type { ListedTable } from '../../databases/database.js';
import type { Dialect } from '../../databases/dialect.js';
import { ScriptError } from '../../support/errors.js';
import { hasOtherName } from '../history/examine-applied.js';
import { type Holds, holdsIn, isDue } from '../history/holds.js';
import type { Hold } from '../history/progress.js';
import { type History, isPartial } from '../history/read-history.js';
import { isUnwritten } from '../history/unwritten.js';
import type { MigrationSetup } from '../migration-setup.js';
import { phaseOf } from '../scripts/directives.js';
import { hashOf } from '../scripts/file-hash.js';
import { byPosition, listIds, type Script, type Step } from '../scripts/script.js';
import type { Run } from './run.js';
import { Turn } from './turn.js';

interface Standing {
  setup: MigrationSetup;
  dialect: Dialect;
  history: History;
}

/** No code can be running on such a database, so nothing needs to be held. */
export const isNewDatabase = async (
  history: History,
  tables: () => Promise<ListedTable[]>,
): Promise<boolean> =>
  history.size === 0 &&
  (await tables()).every(({ isHistory, isOnPath, isSetApart }) => isHistory || !isOnPath || isSetApart);

/** Another script would resume from the first one's position. */
function refuseReplaced({ history }: Standing, steps: readonly Step[]): void {
  for (const { script } of steps) {
    const row = history.get(script.id);
    if (row?.held && isPartial(row) && !script.migration && hasOtherName(script, row))
      throw new ScriptError(
        `Script ${script.id} is "${script.name}" (${script.file}), but the database has begun another under that number: "${row.name}". ` +
          `Give the name or the number back, or to start over run \`bcdb repair ${script.id} --as pending\`.`,
      );
  }
}

/** Splits a plan into the steps to run now, and the scripts to hold afresh. A background script may be among both. */
export async function splitByPhase(
  standing: Standing,
  steps: readonly Step[],
): Promise<{ now: Step[]; toHold: Holds }> {
  const { setup, history } = standing;
  const [now, toHold]: [Step[], Holds] = [[], new Map<Script, Hold>()];
  refuseReplaced(standing, steps);
  const holds = await holdsIn(setup, history);
  const due = steps.filter(({ script, direction }) => {
    const hold = holds.get(script);
    return direction === 'up' && hold && isDue(setup, hold);
  });
  if (setup.runsHeld === 'background') return { now: due, toHold };

  const release = [...history.values()].reduce(
    (highest, row) => Math.max(highest, row.release),
    setup.scripts.at(-1)?.release ?? 0,
  );
  for (const step of steps) {
    const { script, direction } = step;
    // One that began as an ordinary script must be finished as one. One that doesn't load fails when its turn comes.
    const mayWait = direction === 'up' && history.get(script.id)?.state !== 'applying';
    const isHeld = holds.has(script);
    const phase = mayWait
      ? (holds.get(script)?.phase ?? (await phaseOf(script).catch(() => undefined)))
      : undefined;
    if (!phase || (!isHeld && (await isUnwritten(setup, standing, script)))) {
      now.push(step);
      continue;
    }
    const isNeeded = phase === 'background' && due.some((later) => byPosition(script, later.script) < 0);
    const runsNow = setup.runsHeld === 'all' || isNeeded || due.includes(step);
    if (runsNow) now.push(step);
    // Held, a background script gives way, and stops no boot if it is left part-way.
    if (!isHeld && (!runsNow || phase === 'background'))
      toHold.set(script, { phase, release, hash: hashOf(script) });
  }
  return { now, toHold };
}

/** Runs the steps through `work`, so that it gives way while it is at a script that is held for the background. */
export async function givingWay<Result>(
  run: Run,
  steps: readonly Step[],
  work: (run: Run) => Promise<Result>,
): Promise<Result> {
  const { setup, session, history } = run;
  const background = steps
    .map(({ script }) => script)
    .filter(({ id }) => history.rows.get(id)?.held?.hold?.phase === 'background');
  if (background.length === 0) return work(run);
  if (setup.runsHeld === 'background') setup.logger.log(`Running ${listIds(background)} in the background`);
  const turn = new Turn(setup, session);
  await history.noteTurn(true);
  try {
    return await work({
      ...run,
      turnAt: (script: Script) => (background.includes(script) ? turn : undefined),
    });
  } finally {
    // A note that stays is removed by the lock's next holder.
    await history.noteTurn(false).catch(() => undefined);
  }
}
