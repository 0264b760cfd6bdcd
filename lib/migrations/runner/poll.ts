import { setTimeout as sleep } from 'node:timers/promises';
import { InterruptedError } from '../errors.js';
import type { Context } from '../migration-setup.js';

export function stopIfInterrupted({ signal }: Pick<Context, 'signal'>): void {
  if (signal?.aborted) throw new InterruptedError();
}

/** Sleeps for about `ms`; the jitter keeps a fleet from moving in step. */
export async function pause(context: Pick<Context, 'signal'>, ms: number): Promise<void> {
  await sleep(ms * (0.75 + Math.random() / 2), undefined, { signal: context.signal }).catch(() => undefined);
  stopIfInterrupted(context);
}

interface Wait {
  isDone(): Promise<boolean>;
  /** Completes "Waiting for …". */
  awaited(): string | Promise<string>;
  timedOut(text: string): Error;
  longestPauseMs: number;
}

const remindEveryMs = 10_000;

/** Polls until done, saying now and then what for, and gives up after `waitTimeoutMs`. */
export async function poll(context: Context, wait: Wait): Promise<void> {
  const started = Date.now();
  let remindAt = started;
  for (let pauseMs = 25; !(await wait.isDone()); pauseMs = Math.min(pauseMs * 1.5, wait.longestPauseMs)) {
    const leftMs = started + context.waitTimeoutMs - Date.now();
    if (leftMs <= 0)
      throw wait.timedOut(
        `Gave up after ${context.waitTimeoutMs / 1000} s of waiting for ${await wait.awaited()}.`,
      );
    if (Date.now() >= remindAt) {
      context.logger.log(`Waiting for ${await wait.awaited()}`);
      remindAt = Date.now() + remindEveryMs;
    }
    await pause(context, Math.min(pauseMs, leftMs));
  }
}
