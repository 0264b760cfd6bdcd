import type { DbrcOptions, DbrcRecord } from './dbrc-types.js';

/**
 * The first record of `.dbrc` for a database. The file may be plain, XML, YAML or JSON, and may be GPG-encrypted.
 * @example
 * const { user, password } = await readDbrc('mice', { user: 'ann' });
 */
export async function readDbrc(database: string, options: DbrcOptions = {}): Promise<DbrcRecord> {
  const { decodeDbrc, isGpg, readDbrcFile } = await import('./dbrc-file.js');
  const { findRecord, isXml, parseDbrc } = await import('./dbrc-records.js');
  const wanted = { ...options, database };
  const { file, bytes } = readDbrcFile(wanted);
  const plain = isGpg(bytes)
    ? await (await import('./dbrc-gpg.js')).decryptDbrc(file, bytes, options)
    : bytes;
  const source = decodeDbrc(plain, file);
  const records = isXml(source, options)
    ? (await import('./dbrc-xml.js')).parseXmlDbrc(source, await import('fast-xml-parser'))
    : parseDbrc(source, options);
  return findRecord(source, records, wanted);
}
