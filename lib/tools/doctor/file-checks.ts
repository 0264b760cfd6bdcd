import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { aesPrefix } from '../../credentials/ciphers/aes-gcm.js';
import { hasEnc } from '../../credentials/ciphers/enc.js';
import { dbrcPath } from '../../credentials/dbrc/dbrc-file.js';
import { isPresent, readSourceText } from '../../credentials/read-file.js';
import { passphrasePath, secretsFilePath } from '../../credentials/secret-keys/locate-secrets.js';
import type { Source } from '../../credentials/selector.js';
import { findGroupFile } from '../../credentials/sources/group-file.js';
import { keyFilePath, pendingKeyPath } from '../../credentials/sources/key-file.js';
import { parseYaml, walk } from '../../credentials/yaml/yaml-tree.js';
import { isBlank } from '../../credentials/yaml/yaml-values.js';
import type { Finding } from './finding.js';

/** Windows has no mode bits to judge by. */
function allows(path: string, bits: number): boolean {
  return process.platform !== 'win32' && (statSync(path).mode & bits) !== 0;
}

/** `secret` is whether reading the file gives a password away. */
export function* checkPermissions(file: string, secret: 'key' | 'passwords' | 'none'): Generator<Finding> {
  if (!existsSync(file)) return;
  const finding = (level: Finding['level'], message: string): Finding => ({
    level,
    check: 'permissions',
    message,
  });
  const folder = dirname(file);
  if (allows(file, 0o002)) {
    yield finding('failure', `Any user can change ${file}. Run: chmod o-rw ${file}`);
  } else if (secret === 'key' && allows(file, 0o004)) {
    yield finding(
      'failure',
      `Any user can read the key ${file}. Run: chmod 600 ${file} (640 to share it with its group)`,
    );
  } else if (secret === 'passwords' && allows(file, 0o004)) {
    yield finding('warning', `Any user can read the plain passwords in ${file}. Run: chmod o-r ${file}`);
  } else if (allows(folder, 0o002) && !allows(folder, 0o1000)) {
    yield finding('failure', `Any user can replace the files in ${folder}. Run: chmod o-w ${folder}`);
  } else {
    yield finding('ok', `${file} has mode ${(statSync(file).mode & 0o777).toString(8)}`);
  }
}

function hasPlainPassword(file: string): boolean {
  return [...walk(parseYaml(readSourceText(file, 'the group file')))].some(
    ({ node, path }) =>
      String(path.at(-1)).endsWith('password') &&
      path.at(-1) !== 'epassword' &&
      node.kind === 'scalar' &&
      !isBlank(node) &&
      !hasEnc(node.text) &&
      !node.text.startsWith(aesPrefix),
  );
}

export function* checkKeyFile(passFile: string | undefined): Generator<Finding> {
  const file = keyFilePath(passFile);
  yield* checkPermissions(file, 'key');
  if (isPresent(pendingKeyPath(file))) {
    yield { level: 'failure', check: 'key', message: `A rekey of ${file} is unfinished. Run: bcdb rekey` };
  }
  if (existsSync(file) && statSync(file).size < 16) {
    yield { level: 'warning', check: 'key', message: `${file} is short enough to guess. Run: bcdb rekey` };
  }
}

/** The files behind a source. What is wrong inside them shows when the entry is read. */
export function* checkSource(source: Source): Generator<Finding> {
  if (source.kind === 'given') return;
  if (source.kind === 'dbrc') {
    const file = dbrcPath(source.dbrc);
    if (existsSync(file)) yield { level: 'ok', check: 'files', message: file };
    return;
  }
  const file =
    source.kind === 'group'
      ? findGroupFile(source.group, source)
      : secretsFilePath({ env: source.env, root: source.root });
  const plain = existsSync(file) && hasPlainPassword(file);
  if (existsSync(file)) yield { level: 'ok', check: 'files', message: file };
  yield* checkPermissions(file, plain ? 'passwords' : 'none');
  yield* checkPermissions(passphrasePath(file), 'key');
  const hidden = file.replace(/\.yaml$/, '.yml');
  if (source.kind === 'group' && hidden !== file && existsSync(hidden)) {
    yield {
      level: 'warning',
      check: 'files',
      message: `${hidden} is never read, because ${file} wins. Merge the two.`,
    };
  }
}

/** Connecting proves nothing: the driver opens any file, and reads it only on the first query. */
export function checkDatabaseFile(file: string, expectedHeader: string): Finding {
  const finding = (level: Finding['level'], message: string): Finding => ({
    level,
    check: 'connection',
    message,
  });
  if (!existsSync(file)) {
    return finding(
      'warning',
      `${file} does not exist yet. Run "bcdb migrate" to create it, or correct the path.`,
    );
  }
  const header = Buffer.alloc(expectedHeader.length);
  const descriptor = openSync(file, 'r');
  const empty = readSync(descriptor, header) === 0;
  closeSync(descriptor);
  if (empty || header.toString() === expectedHeader) return finding('ok', `opened ${file}`);
  return finding('failure', `${file} is not a database. Correct the entry's "database".`);
}
