import type { ConnectionSettings, DatabaseName } from './settings/connection-settings.js';
import type { EntryFields } from './settings/entry-fields.js';
import type { UrlQuery } from './settings/url-parts.js';

/** What is known of one kind of database without loading its driver or its dialect. Every boot imports all of them. */
export interface DatabaseProfile {
  name: DatabaseName;
  /** As messages spell it. */
  label: string;
  /** What an entry's `adapter` may say. */
  spellings: readonly string[];
  /** Other names that a script's `databaseMatches` finds. */
  aliases?: readonly string[];
  /** Set where a database is a file, whose path is the settings' `database`. */
  file?: {
    /** What such a file starts with. */
    header: string;
    /** The path that means no file at all. */
    inMemory: string;
  };
  /** The entry's keys that are its own. Relative paths start from `root`. */
  readEntry(fields: EntryFields, root: string): Partial<ConnectionSettings>;
  /** A URL with the password in it, up to its query. */
  urlBase(settings: ConnectionSettings): string;
  /** The parameters that its own clients accept. */
  urlQuery?(settings: ConnectionSettings): UrlQuery;
  /** Matches a URL whose users can read no other form, so that it must be passed on as it is. */
  verbatimUrl?: RegExp;
}
