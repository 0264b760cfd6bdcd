import { ScriptError, UsageError } from '../../support/errors.js';
import { RepairNeededError } from '../errors.js';
import { type History, type HistoryRow, isPartial } from '../history/read-history.js';
import type { Scripts } from '../scripts/discovery.js';
import { byPosition, idOf, listIds, type Position, type Script, type Step } from '../scripts/script.js';

/** Reads `R-M`, `R|M`, or a bare `M` in the last release. `M` may be 0, for the start of the release. */
export function parseTarget(target: string | number, { releases, scripts }: Scripts): Position {
  const match = /^(?:(\d+)[-|])?(\d+)$/.exec(String(target).trim());
  if (!match)
    throw new UsageError(
      `Malformed target "${target}". Write RELEASE-SCRIPT, such as 2-1; 1-0 is before the first script.`,
    );
  const release = match[1] === undefined ? releases.at(-1) : Number(match[1]);
  if (release === undefined || !releases.includes(release)) {
    throw new UsageError(
      `There is no release ${release ?? 'yet'} for the target "${target}". The releases are: ${releases.join(', ') || 'none'}.`,
    );
  }
  const position = { release, number: Number(match[2]) };
  const siblings = scripts.filter((script) => script.release === release);
  if (position.number !== 0 && !siblings.some(({ id }) => id === idOf(position))) {
    throw new UsageError(
      `There is no script ${position.number} in release ${release}. It has: ${listIds(siblings) || 'none'}.`,
    );
  }
  return position;
}

export const latestFirst = (history: History): HistoryRow[] =>
  [...history.values()]
    .filter(({ state }) => state !== 'reverted' && state !== 'held')
    .sort(
      (left, right) =>
        Number(left.state === 'applied') - Number(right.state === 'applied') || right.order - left.order,
    );

/** The held scripts above the lowest of these. They were held on the strength of it, and are taken back with it. */
export const heldAbove = (history: History, positions: readonly Position[]): HistoryRow[] =>
  [...history.values()].filter((row) => row.held && positions.some((each) => byPosition(each, row) < 0));

/** To revert a held script is to make it pending again. None of it runs, and nothing is lost. */
export const liftsHold = ({ direction, script }: Step, history: History): boolean =>
  direction === 'down' && history.get(script.id)?.held !== undefined;

/** Its `down` does not fit such a script. */
export const isPartlyApplied = (row: HistoryRow): boolean => isPartial(row) && row.state !== 'reverting';

function revertSteps(rows: HistoryRow[], scripts: readonly Script[]): Step[] {
  const byId = new Map(scripts.map((script) => [script.id, script]));
  const missing = rows.filter(({ id }) => !byId.has(id));
  if (missing.length > 0) {
    throw new ScriptError(
      `Cannot revert scripts that are not on disk: ${listIds(missing)}. Run this from the version that has them.`,
    );
  }
  const unfinished = rows.find(isPartlyApplied);
  if (unfinished) {
    throw new RepairNeededError(
      `Script ${unfinished.id} is only partly applied, so its down does not fit. Finish it with \`bcdb migrate${unfinished.held ? ' --after-deploy' : ''}\`, or undo it by hand and run \`bcdb repair ${unfinished.id} --as pending\`.`,
    );
  }
  return rows.map(({ id }) => ({ direction: 'down', script: byId.get(id) as Script }));
}

/** The steps after which exactly the scripts up to `target` are applied. Without a target nothing is reverted. */
export function planMigration(scripts: readonly Script[], history: History, target?: Position): Step[] {
  const isWanted = (position: Position): boolean => !target || byPosition(position, target) <= 0;
  const stateOf = ({ id }: Script): string | undefined => history.get(id)?.state;
  const outstanding = scripts.filter((script) => isWanted(script) && stateOf(script) !== 'applied');
  const halfReverted = outstanding.find((script) => stateOf(script) === 'reverting');
  if (halfReverted) {
    throw new RepairNeededError(
      `Script ${halfReverted.id} is only partly reverted. Finish that with \`bcdb rollback\`, or restore it by hand and run \`bcdb repair ${halfReverted.id} --as applied\`.`,
    );
  }
  // A script that stopped part-way is finished before any other sees its half-made schema.
  outstanding.sort(
    (left, right) => Number(stateOf(right) === 'applying') - Number(stateOf(left) === 'applying'),
  );
  return [
    ...revertSteps(
      [
        ...heldAbove(history, target ? [target] : []),
        ...latestFirst(history).filter((row) => !isWanted(row)),
      ],
      scripts,
    ),
    ...outstanding.map((script): Step => ({ direction: 'up', script })),
  ];
}

/** Reverts the `count` scripts that were applied last. */
export function planRollback(scripts: readonly Script[], history: History, count: number): Step[] {
  const rows = latestFirst(history).slice(0, count);
  return revertSteps([...heldAbove(history, rows), ...rows], scripts);
}
