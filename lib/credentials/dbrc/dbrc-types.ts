/** One record as a parser finds it. The numbers may be text. */
export interface DbrcFields {
  database: string;
  user?: string | null;
  password?: string | null;
  driver?: string | null;
  timeout?: number | string | null;
  maximum_reconnects?: number | string | null;
  interval?: number | string | null;
}

/** Turns the text of a `.dbrc` in a format of your own into its records, in order. */
export type DbrcParser = (text: string) => Iterable<DbrcFields>;

/** Which `.dbrc` to read, and how. */
export interface DbrcOptions {
  /** Only a record for this user matches. */
  user?: string;
  /** The folder that holds `.dbrc`. Default: the home folder. */
  dir?: string;
  /** Opens a GPG-encrypted file, or `privateKey`. Default: `DBRC_PASSPHRASE`. */
  passphrase?: string;
  /** An armoured OpenPGP secret key, for a file that was encrypted to a public key. */
  privateKey?: string;
  /** Replaces the built-in forms. */
  parser?: DbrcParser;
}

/** A record of `.dbrc`. `console.log` masks its password. The aliases are not enumerable. */
export interface DbrcRecord {
  database: string;
  user: string;
  password: string;
  driver: string | null;
  /** Seconds for one connection attempt. */
  timeout: number | null;
  /** The number of attempts. */
  maximum_reconnects: number | null;
  /** Seconds between attempts. */
  interval: number | null;
  /** `dbi:DRIVER:DATABASE`, if there is a driver. */
  dsn: string | null;
  readonly db: string;
  readonly host: string;
  readonly passwd: string;
  readonly max_reconn: number | null;
  readonly time_out: number | null;
}
