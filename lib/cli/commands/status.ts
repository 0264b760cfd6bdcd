import type { Command } from 'commander';
import { styleText } from 'node:util';
import { progressText } from '../../migrations/batch-progress.js';
import type { ScriptState, ScriptStatus } from '../../migrations/result.js';
import { listIds } from '../../migrations/scripts/script.js';
import { printOutput } from '../json-output.js';
import {
  addMigrationOptions,
  adviceOnHeld,
  type MigrationFlags,
  stderrLogger,
} from '../migration-options.js';

const states: Record<ScriptState, { colour: 'green' | 'cyan' | 'red' | 'yellow'; nextStep?: string }> = {
  applied: { colour: 'green' },
  pending: { colour: 'cyan', nextStep: 'Run `bcdb migrate`.' },
  held: { colour: 'cyan', nextStep: adviceOnHeld },
  partial: {
    colour: 'red',
    nextStep:
      'Run `bcdb migrate` to finish it, or `bcdb rollback` if it was being reverted. Either says if it needs `bcdb repair`.',
  },
  changed: {
    colour: 'yellow',
    nextStep: 'In development, run `bcdb redo`. If it has shipped, undo the edit and put it in a new script.',
  },
  missing: {
    colour: 'yellow',
    nextStep: 'Get the version that has it. In development, `bcdb redo` reverts it.',
  },
};

function detailsOf({ phase, progress, failure }: ScriptStatus): string {
  if (!phase) return '';
  const facts = [phase, progress && progressText(progress), failure !== undefined && 'failed'].filter(
    Boolean,
  );
  return ` (${facts.join('; ')})${failure === undefined ? '' : `\n${failure.replace(/^/gm, '    ')}`}`;
}

function table(scripts: ScriptStatus[]): string {
  const width = scripts.reduce((widest, { id }) => Math.max(widest, id.length), 0);
  const hasColours = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  const shown = (state: ScriptState): string =>
    hasColours ? styleText(states[state].colour, state, { validateStream: false }) : state;
  return scripts
    .map(
      (script) => `${script.id.padEnd(width)}  ${shown(script.state)}  ${script.name}${detailsOf(script)}\n`,
    )
    .join('');
}

function printNextSteps(scripts: ScriptStatus[]): void {
  for (const [state, { nextStep }] of Object.entries(states)) {
    const found = scripts.filter((script) => script.state === state);
    if (nextStep && found.length > 0) stderrLogger.log(`${state}: ${listIds(found)}. ${nextStep}`);
  }
}

export function register(program: Command): void {
  const command = program
    .command('status')
    .description("show each script's state")
    .option('--json', 'print JSON');
  addMigrationOptions(command).action(async (flags: MigrationFlags & { json?: boolean }) => {
    const { withMigrator } = await import('../with-migrator.js');
    const status = await withMigrator(flags, (migrator) => migrator.status(), { writes: false });
    printOutput(flags.json ? `${JSON.stringify(status, null, 2)}\n` : table(status.scripts));
    if (status.scripts.length === 0) stderrLogger.log('There are no scripts yet.');
    if (!flags.json) printNextSteps(status.scripts);
  });
}
