import { isMap } from '../../lib/credentials/entry.js';
import { type Selector, selectorKeys } from '../../lib/credentials/selector.js';
import { profileOf } from '../../lib/databases/registry.js';
import { refuseProblems } from '../../lib/nest/async-options.js';
import type { Login } from '../../lib/nest/login.js';
import { UsageError } from '../../lib/support/errors.js';
import { unknownOptions } from '../../lib/support/suggest.js';

/** A read replica: the name of another entry of the same group, or a selector. */
export type Replica = string | Selector;

/** The primary, then its replicas. */
export type Servers = readonly [Login, ...Login[]];

export function replicaSelectors(replicas: readonly Replica[] = []): Selector[] {
  const given: unknown = replicas;
  if (!Array.isArray(given) || !given.every((item) => typeof item === 'string' || isMap(item))) {
    throw new UsageError('"replicas" must be a list of entry names or selectors.');
  }
  const selectors = replicas.map((replica) => (typeof replica === 'string' ? { entry: replica } : replica));
  refuseProblems(selectors.flatMap((selector) => unknownOptions(selector, selectorKeys)));
  return selectors;
}

export function checkReplicas([{ settings }, ...replicas]: Servers): void {
  const { file, label } = profileOf(settings.adapter);
  if (replicas.length > 0 && file) {
    throw new UsageError(`${label} has no replicas. Leave out "replicas".`);
  }
  const other = replicas.find((replica) => replica.settings.adapter !== settings.adapter);
  if (other) {
    throw new UsageError(
      `A replica's adapter is ${other.settings.adapter}, but the primary's is ${settings.adapter}.`,
    );
  }
}
