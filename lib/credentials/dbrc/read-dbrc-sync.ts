import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { CredentialsError } from '../../support/errors.js';
import type { DbrcSelector } from '../selector.js';
import { decodeDbrc, isGpg, readDbrcFile } from './dbrc-file.js';
import { findRecord, isXml, parseDbrc } from './dbrc-records.js';
import type { DbrcRecord } from './dbrc-types.js';
import { parseXmlDbrc, type XmlLibrary } from './dbrc-xml.js';

const useAsync = 'Use BcdbModule, or an async function such as readDbrc.';

/** A static import would slow every boot, and this module can't name its own path in both builds. The app can find it. */
function requireXmlLibrary(root: string): XmlLibrary {
  for (const anchor of [
    resolve(root, 'package.json'),
    resolve('package.json'),
    resolve(process.argv[1] ?? ''),
  ]) {
    try {
      const manifest = createRequire(anchor).resolve('nestjs-bcdb/package.json');
      return createRequire(manifest)('fast-xml-parser') as XmlLibrary;
    } catch {
      continue;
    }
  }
  throw new CredentialsError(
    `An XML .dbrc can be read synchronously only where "root" has nestjs-bcdb installed. ${useAsync}`,
  );
}

export function readDbrcSync(wanted: DbrcSelector, root = ''): DbrcRecord {
  const { file, bytes } = readDbrcFile(wanted);
  if (isGpg(bytes)) {
    throw new CredentialsError(`${file} is GPG-encrypted, so it can't be read synchronously. ${useAsync}`);
  }
  const source = decodeDbrc(bytes, file);
  const records = isXml(source, wanted)
    ? parseXmlDbrc(source, requireXmlLibrary(root))
    : parseDbrc(source, wanted);
  return findRecord(source, records, wanted);
}
