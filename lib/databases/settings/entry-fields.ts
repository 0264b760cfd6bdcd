import type { Entry } from '../../credentials/entry.js';

/** Reads an entry's keys as types, and collects every mistake. Values are never quoted: any may be a secret. */
export class EntryFields {
  readonly problems: string[] = [];
  readonly #entry: Entry;

  constructor(entry: Entry) {
    this.#entry = entry;
  }

  /** The first of the keys that is not blank, and its value. */
  find(...keys: string[]): [key: string, value: unknown] | [] {
    for (const key of keys) {
      const value = this.#entry[key] ?? '';
      if (typeof value !== 'string' || value.trim() !== '') return [key, value];
    }
    return [];
  }

  /** Untrimmed, for a password. */
  exactText(key: string): string | undefined {
    const value = this.#entry[key] ?? '';
    if (typeof value === 'string') return value === '' ? undefined : value;
    if (typeof value === 'number' || typeof value === 'boolean') return String(value);
    this.problems.push(`"${key}" must be text. Put it in quotes.`);
    return undefined;
  }

  text(...keys: string[]): string | undefined {
    const [key] = this.find(...keys);
    return key === undefined ? undefined : this.exactText(key)?.trim();
  }

  /** One of a fixed set of words, in any case, or as a Ruby symbol. */
  choice<Value>(keys: string[], choices: Record<string, Value>): Value | undefined {
    const typed = this.text(...keys);
    if (typed === undefined) return undefined;
    const word = typed.toLowerCase().replace(/^:/, '').replaceAll('-', '_');
    const known = Object.keys(choices).find((choice) => choice.replaceAll('-', '_') === word);
    if (known !== undefined) return choices[known];
    const shown = /^[\w-]{1,30}$/.test(typed) ? ` "${typed}"` : '';
    this.problems.push(
      `Unknown ${this.find(...keys)[0] ?? ''}${shown}. Use one of: ${Object.keys(choices).join(', ')}.`,
    );
    return undefined;
  }

  flag(...keys: string[]): boolean | undefined {
    return this.choice(keys, {
      true: true,
      false: false,
      yes: true,
      no: false,
      on: true,
      off: false,
      1: true,
      0: false,
    });
  }

  #number(keys: string[], expected: string, fits: (value: number) => boolean): number | undefined {
    const [key, value] = this.find(...keys);
    if (key === undefined) return undefined;
    const number = typeof value === 'string' && /^\s*\d+(\.\d+)?\s*$/.test(value) ? Number(value) : value;
    if (typeof number === 'number' && fits(number)) return number;
    this.problems.push(`"${key}" must be ${expected}.`);
    return undefined;
  }

  integer(keys: string[], least: number, most = 2 ** 31 - 1): number | undefined {
    const expected = `a whole number from ${least} to ${most}`;
    return this.#number(
      keys,
      expected,
      (value) => Number.isInteger(value) && value >= least && value <= most,
    );
  }

  /** Seconds, as milliseconds. The limit is the longest that a timer can wait. */
  duration(...keys: string[]): number | undefined {
    const seconds = this.#number(
      keys,
      'a number of seconds from 0 to 2147483',
      (value) => value >= 0 && value <= 2147483,
    );
    return seconds === undefined ? undefined : Math.ceil(seconds * 1000);
  }
}
