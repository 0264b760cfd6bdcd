import { type Command, CommanderError } from 'commander';
import {
  BcdbError,
  codeOf,
  CredentialsError,
  FileSystemError,
  messageOf,
  UsageError,
} from '../support/errors.js';
import { clearBar } from './terminal-bar.js';

function exitStatusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof UsageError) return 2;
  if (error instanceof CredentialsError) return 4;
  if (error instanceof FileSystemError) return 8;
  return 1;
}

/** A reader that has left, as `head` does, is no reason to stop a migration half-way. */
export function tolerateClosedPipes(name: string): void {
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error) => {
    if (codeOf(error) === 'EPIPE') return;
    process.stderr.write(`${name}: cannot write the output: ${messageOf(error)}\n`);
    process.exitCode = 8;
  });
}

/** Runs a command line, and turns whatever it throws into a message and an exit status. */
export async function runProgram(program: Command): Promise<void> {
  tolerateClosedPipes(program.name());
  try {
    await program.parseAsync();
  } catch (error) {
    process.exitCode = exitStatusOf(error);
    clearBar();
    // Commander has printed its own.
    if (error instanceof CommanderError) return;
    const stack = error instanceof Error && !(error instanceof BcdbError) ? error.stack : undefined;
    process.stderr.write(`${program.name()}: ${stack ?? messageOf(error)}\n`);
  }
}
