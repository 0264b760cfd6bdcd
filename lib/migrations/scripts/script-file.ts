import { closeSync, fstatSync, openSync, readFileSync } from 'node:fs';
import { FileSystemError, messageOf, ScriptError } from '../../support/errors.js';
import { decodeText, UndecodableText } from '../../support/text.js';

const maxMegabytes = 64;

function readBounded(path: string): Buffer | undefined {
  const descriptor = openSync(path, 'r');
  try {
    return fstatSync(descriptor).size > maxMegabytes * 2 ** 20 ? undefined : readFileSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Turns CRLF into LF in place, which spares two copies of a large file. UTF-16 is converted after decoding. */
function withoutCrlf(bytes: Buffer): Buffer {
  if (bytes.includes(0)) return bytes;
  let [from, length] = [0, 0];
  for (let at = bytes.indexOf('\r\n'); at >= 0; at = bytes.indexOf('\r\n', from)) {
    length += bytes.copy(bytes, length, from, at);
    from = at + 1;
  }
  return bytes.subarray(0, length + bytes.copy(bytes, length, from));
}

/** A script's or SQL file's text, the same however an editor saved it. */
export function readScriptFile(path: string): string {
  let text: string | undefined;
  try {
    const bytes = readBounded(path);
    text = bytes && decodeText(withoutCrlf(bytes)).text;
  } catch (error) {
    if (error instanceof UndecodableText) throw new ScriptError(`In ${path}, ${error.message}.`);
    throw new FileSystemError(
      `Could not read ${path}: ${messageOf(error)}. Check the path and its permissions.`,
    );
  }
  if (text === undefined) {
    throw new ScriptError(
      `${path} is over ${maxMegabytes} MB. Split it, or load the data with the database's own tools.`,
    );
  }
  // A lone CR is a line end only in a file that has no others; elsewhere it may be data.
  return text.includes('\n') ? text.replaceAll('\r\n', '\n') : text.replaceAll('\r', '\n');
}
