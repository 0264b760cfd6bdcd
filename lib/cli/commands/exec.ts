import type { Command } from 'commander';
import { constants } from 'node:os';
import type { Transform } from '../../credentials/entry.js';
import type { Selector } from '../../credentials/selector.js';
import { codeOf } from '../../support/errors.js';
import {
  addSelectorOptions,
  addTransformOption,
  type SelectorFlags,
  selectorFrom,
} from '../selector-options.js';

const forwarded: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'];

async function urlOf(selector: Selector): Promise<string> {
  if (selector.transforms?.includes('prisma')) {
    return (await import('../../../adapters/prisma/prisma-url.js')).prismaUrl(selector);
  }
  const { connectionUrl } = await import('../../databases/settings/connection-url.js');
  const { interpretEntry } = await import('../../databases/settings/interpret-entry.js');
  const { selectEntry } = await import('../../credentials/select-entry.js');
  const { extraParameters } = await import('../../credentials/split-url.js');
  const { profileOf } = await import('../../databases/registry.js');
  const entry = await selectEntry(selector);
  const settings = interpretEntry(entry);
  const url = typeof entry.url === 'string' ? entry.url : '';
  return profileOf(settings.adapter).verbatimUrl?.test(url)
    ? url
    : connectionUrl(settings, extraParameters(url));
}

async function exec(command: string[], flags: SelectorFlags & { transform?: Transform[] }): Promise<void> {
  const { runChild } = await import('../run-child.js');
  const env = {
    ...process.env,
    DATABASE_URL: await urlOf({ ...selectorFrom(flags), transforms: flags.transform }),
  };
  const { code, signal } = await runChild(command, { env, forward: forwarded }).ended.catch(
    (error: unknown) => {
      const missing = codeOf(error) === 'ENOENT';
      process.stderr.write(
        `bcdb: cannot run "${command[0] ?? ''}": ${missing ? 'it is not on PATH' : 'it is not executable'}.\n`,
      );
      return { code: missing ? 127 : 126, signal: null };
    },
  );
  process.exitCode = code ?? 128 + constants.signals[signal ?? 'SIGTERM'];
  // A shell stops its own script only if the command really died of the signal.
  if (signal === 'SIGINT' || signal === 'SIGTERM' || signal === 'SIGHUP') process.kill(process.pid, signal);
}

export function register(program: Command): void {
  const command = program
    .command('exec')
    .summary('run a command with DATABASE_URL set')
    .description(
      'Runs a command, without a shell, with DATABASE_URL set to the entry. Signals and the exit status pass through.',
    )
    .usage('[options] -- <command...>')
    .argument('<command...>')
    .passThroughOptions();
  addSelectorOptions(addTransformOption(command)).action(exec);
}
