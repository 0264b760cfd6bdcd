import { setTimeout as sleep } from 'node:timers/promises';
import { InterruptedError } from '../errors.js';
import type { MigrationSetup } from '../migration-setup.js';

export function stopIfInterrupted({ signal }: Pick<MigrationSetup, 'signal'>): void {
  if (signal?.aborted) throw new InterruptedError();
}

export async function rest(setup: Pick<MigrationSetup, 'signal'>, ms: number): Promise<void> {
  await sleep(Math.max(ms, 0), undefined, { signal: setup.signal }).catch(() => undefined);
  stopIfInterrupted(setup);
}

/** Rests for about `ms`; the jitter keeps a fleet from moving in step. */
export const pause = (setup: Pick<MigrationSetup, 'signal'>, ms: number): Promise<void> =>
  rest(setup, ms * (0.75 + Math.random() / 2));

interface Wait {
  isDone(): Promise<boolean>;
  /** Completes "Waiting for …". */
  awaited(): string | Promise<string>;
  timedOut(text: string): Error;
  longestPauseMs(): number;
}

const remindEveryMs = 10_000;

/** Polls until done, saying now and then what for, and gives up after `waitTimeoutMs`. */
export async function poll(setup: MigrationSetup, wait: Wait): Promise<void> {
  const started = Date.now();
  let remindAt = started;
  for (let pauseMs = 25; !(await wait.isDone()); pauseMs = Math.min(pauseMs * 1.5, wait.longestPauseMs())) {
    const leftMs = started + setup.waitTimeoutMs - Date.now();
    if (leftMs <= 0)
      throw wait.timedOut(
        `Gave up after ${setup.waitTimeoutMs / 1000} s of waiting for ${await wait.awaited()}.`,
      );
    if (Date.now() >= remindAt) {
      setup.logger.log(`Waiting for ${await wait.awaited()}`);
      remindAt = Date.now() + remindEveryMs;
    }
    await pause(setup, Math.min(pauseMs, leftMs));
  }
}
