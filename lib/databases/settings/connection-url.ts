import { profileOf } from '../registry.js';
import type { ConnectionSettings } from './connection-settings.js';
import { escape, type UrlQuery } from './url-parts.js';

/**
 * The settings as a URL, with the password in it. Its query holds only what that database's own clients accept.
 * `query` adds parameters; one set to `undefined` is removed.
 */
export function connectionUrl(settings: ConnectionSettings, query: UrlQuery = {}): string {
  const profile = profileOf(settings.adapter);
  const parameters = Object.entries({ ...profile.urlQuery?.(settings), ...query })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${escape(name)}=${escape(String(value))}`);
  return profile.urlBase(settings) + (parameters.length > 0 ? `?${parameters.join('&')}` : '');
}
