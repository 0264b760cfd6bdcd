import { CredentialsError, messageOf } from '../../support/errors.js';
import { loadOptional } from '../../support/optional-package.js';
import { maxFileBytes, tooLarge } from '../read-file.js';
import { isArmoured } from './dbrc-file.js';
import type { DbrcOptions } from './dbrc-types.js';

export async function decryptDbrc(file: string, bytes: Buffer, options: DbrcOptions): Promise<Buffer> {
  const { privateKey, passphrase = process.env.DBRC_PASSPHRASE } = options;
  if (!passphrase && !privateKey) {
    throw new CredentialsError(
      `${file} is GPG-encrypted. Set DBRC_PASSPHRASE, or give the "passphrase" option.`,
    );
  }
  const openpgp = await loadOptional('openpgp', 'A GPG-encrypted .dbrc', () => import('openpgp'));
  // GnuPG writes version 5 packets when it uses OCB.
  const config = { maxDecompressedMessageSize: maxFileBytes + 1024, enableParsingV5Entities: true };
  let fix = 'The file is damaged.';
  try {
    const message = isArmoured(bytes)
      ? await openpgp.readMessage({ armoredMessage: bytes.toString('utf8'), config })
      : await openpgp.readMessage({ binaryMessage: new Uint8Array(bytes), config });
    const forKey = privateKey !== undefined || message.getEncryptionKeyIDs().length > 0;
    fix = forKey
      ? 'Give its secret key as "privateKey", with that key\'s passphrase.'
      : 'The passphrase is wrong, or the file is damaged.';
    const key =
      privateKey === undefined ? undefined : await openpgp.readPrivateKey({ armoredKey: privateKey, config });
    const opener = key
      ? {
          decryptionKeys: key.isDecrypted() ? key : await openpgp.decryptKey({ privateKey: key, passphrase }),
        }
      : { passwords: passphrase };
    const { data } = (await openpgp.decrypt({ message, format: 'binary', config, ...opener })) as {
      data: Uint8Array;
    };
    if (data.length <= maxFileBytes) return Buffer.from(data);
  } catch (error) {
    if (!/size exceeded/i.test(messageOf(error)))
      throw new CredentialsError(`Cannot decrypt ${file}. ${fix}`);
  }
  throw tooLarge(file);
}
