import type { ConnectionSettings } from './connection-settings.js';

export type UrlQuery = Record<string, string | number | boolean | undefined>;

/** Also escapes `!'()*`, which some URL parsers and every shell treat specially. */
export function escape(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** `host:port/database`. */
export function hostAndDatabase(
  { host, port, database = '' }: ConnectionSettings,
  defaultHost = 'localhost',
): string {
  const name = host ?? defaultHost;
  return `${name.includes(':') ? `[${name}]` : escape(name)}${port === undefined ? '' : `:${port}`}/${escape(database)}`;
}

/** `adapter://user:password@location`. */
export function serverUrl(settings: ConnectionSettings, location = hostAndDatabase(settings)): string {
  const { adapter, username = '', password } = settings;
  const login = escape(username) + (password === undefined ? '' : `:${escape(password)}`);
  return `${adapter}://${login && `${login}@`}${location}`;
}
