import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Entry, isMap } from '../../credentials/entry.js';
import { codeOf } from '../../support/errors.js';
import type { TlsMode, TlsSettings } from './connection-settings.js';
import type { EntryFields } from './entry-fields.js';

/** How one database's own client spells TLS. Of several keys, the first that is set wins. */
export interface TlsKeys {
  /** Default: `sslmode`, then `ssl_mode`. */
  modeKeys?: string[];
  /** The keys that turn it on or off. Default: `ssl`. */
  switchKeys?: string[];
  /** The stated mode under which a CA is checked all the same. Default: when no key sets a mode. */
  checksCaUnder?: TlsMode;
}

const modes: Record<string, TlsMode> = {
  disable: 'disable',
  allow: 'allow',
  prefer: 'prefer',
  require: 'require',
  'verify-ca': 'verify-ca',
  'verify-full': 'verify-full',
  disabled: 'disable',
  preferred: 'prefer',
  required: 'require',
  verify_identity: 'verify-full',
  'no-verify': 'require',
};

/** Node's drivers spell TLS as `ssl: { rejectUnauthorized, ca, cert, key }`, and in a URL as the JSON of that. */
export function expandSslOption(entry: Entry): Entry {
  const inUrl = /^\{\s*"rejectUnauthorized"\s*:\s*(true|false)\s*\}$/.exec(
    typeof entry.ssl === 'string' ? entry.ssl : '',
  );
  const ssl = inUrl ? { rejectUnauthorized: inUrl[1] } : entry.ssl;
  if (!isMap(ssl)) return entry;
  const { rejectUnauthorized, ca, cert, key, ...others } = ssl;
  if (Object.keys(others).length > 0) return entry;
  const given = Object.entries({
    sslverify: rejectUnauthorized,
    sslrootcert: ca,
    sslcert: cert,
    sslkey: key,
  });
  return { ...entry, ...Object.fromEntries(given.filter(([, value]) => value !== undefined)), ssl: true };
}

function readPem(fields: EntryFields, root: string, ...keys: string[]): { pem?: string; file?: string } {
  const value = fields.text(...keys);
  if (value === undefined) return {};
  if (value.includes('-----BEGIN ')) return { pem: `${value}\n` };
  const file = resolve(root, value);
  try {
    return { pem: readFileSync(file, 'utf8'), file };
  } catch (error) {
    // A long value is more likely a key that lost its header than a path.
    const shown = value.length < 200 ? file : 'its file';
    fields.problems.push(
      `"${fields.find(...keys)[0] ?? ''}": cannot read ${shown} (${codeOf(error) ?? 'error'}).`,
    );
    return {};
  }
}

/** What the on/off keys of the various clients ask for. */
function modeFromFlags(fields: EntryFields, switchKeys: string[]): TlsMode | undefined {
  if (isMap(fields.find('ssl')[1])) {
    fields.problems.push('"ssl" must be true, false, or a map of rejectUnauthorized, ca, cert and key.');
    return undefined;
  }
  const enabled = fields.flag(...switchKeys);
  const trusting = fields.flag('trust_server_certificate');
  const verify =
    fields.flag('sslverify') ??
    fields.choice(['sslaccept'], { strict: true, accept_invalid_certs: false }) ??
    (trusting === undefined ? undefined : !trusting);
  if (enabled === false) return 'disable';
  if (verify !== false) return enabled || verify ? 'verify-full' : undefined;
  const wanted =
    enabled ?? fields.find('sslaccept', 'trust_server_certificate', 'sslca', 'sslrootcert').length > 0;
  return wanted ? 'require' : undefined;
}

/** TLS as the database's own client would understand the entry. */
export function interpretTls(
  fields: EntryFields,
  { modeKeys = ['sslmode', 'ssl_mode'], switchKeys = ['ssl'], checksCaUnder }: TlsKeys,
  root: string,
): TlsSettings | undefined {
  const stated = fields.choice(modeKeys, modes);
  let mode = stated ?? modeFromFlags(fields, switchKeys);
  if (mode === 'disable') return { mode };
  if (stated !== undefined && fields.flag('sslverify') === true) mode = 'verify-full';

  const systemRoots = fields.text('sslrootcert') === 'system';
  const ca = systemRoots ? {} : readPem(fields, root, 'sslrootcert', 'sslca');
  const cert = readPem(fields, root, 'sslcert');
  const key = readPem(fields, root, 'sslkey');
  if (fields.find('sslcert').length !== fields.find('sslkey').length) {
    fields.problems.push('"sslcert" and "sslkey" go together. The server\'s CA belongs in "sslrootcert".');
  }
  if (systemRoots) mode = 'verify-full';
  if (ca.pem !== undefined && stated === checksCaUnder && mode === checksCaUnder) mode = 'verify-ca';
  if (mode === undefined && (ca.pem ?? cert.pem) === undefined) return undefined;

  const found = { ca: ca.pem, cert: cert.pem, caFile: ca.file, certFile: cert.file, keyFile: key.file };
  const tls = {
    mode: mode ?? 'prefer',
    ...Object.fromEntries(Object.entries(found).filter(([, value]) => value)),
  };
  return Object.defineProperty(tls, 'key', { value: key.pem, enumerable: false });
}
