import type { Command } from 'commander';
import { addSelectorOptions, type SelectorFlags, selectorFrom } from '../selector-options.js';

const labels = { ok: 'ok  ', warning: 'warn', failure: 'FAIL' };

async function doctor(flags: SelectorFlags): Promise<void> {
  const { examine } = await import('../../tools/doctor/examine.js');
  for await (const { level, check, message } of examine(selectorFrom(flags))) {
    process.stdout.write(
      `${labels[level]}  ${check.padEnd(11)}  ${message.replaceAll('\n', `\n${' '.repeat(19)}`)}\n`,
    );
    if (level === 'failure') process.exitCode = 1;
  }
}

export function register(program: Command): void {
  const command = program
    .command('doctor')
    .summary('check files, permissions, key, driver and connection')
    .description(
      'Checks the files, their permissions, the key, the driver and a real connection, and says how to fix each. It changes nothing.',
    );
  addSelectorOptions(command).action(doctor);
}
