import { type Selector, selectorKeys } from '../../lib/credentials/selector.js';
import { refuseProblems } from '../../lib/nest/async-options.js';
import { unknownOptions } from '../../lib/support/suggest.js';
import { standaloneLogin } from '../shared/options.js';
import { driverFor } from './drivers.js';

/**
 * An entry as the URL that Prisma's CLI reads, with the password in it.
 * @example
 * // prisma.config.ts
 * export default defineConfig({ datasource: { url: prismaUrl({ group: 'prod', entry: 'cfg_animal' }) } });
 */
export function prismaUrl(selector: Selector = {}): string {
  refuseProblems(unknownOptions(selector, selectorKeys));
  const { settings } = standaloneLogin(selector, 'prisma');
  return driverFor(settings).url(settings);
}
