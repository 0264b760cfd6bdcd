import { type DateNote, noteOn, withNote } from './notes.js';

/** A Date's note, unless the Date has been changed since. */
export function dateNote(date: Date): Partial<DateNote> {
  const { date: note } = noteOn(date);
  return note && Object.is(note.time, date.getTime()) ? note : {};
}

export const withDateNote = (date: Date, note: Partial<DateNote>): Date =>
  withNote(date, { date: { ...note, time: date.getTime() } });

const dateText =
  /^(\d{4,})-(\d\d)-(\d\d)(?: (\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?)?( BC)?$/;

/** Reads a server's ISO text for a date or a timestamp. One without a zone is UTC, which is how Dates are written. */
export function parseDate(text: string): Date | undefined {
  const match = dateText.exec(text);
  if (!match) return undefined;
  const part = (index: number): number => Number(match[index] ?? 0);
  const fraction = (match[7] ?? '').padEnd(6, '0');
  const date = new Date(0);
  date.setUTCFullYear(match[12] ? 1 - part(1) : part(1), part(2) - 1, part(3));
  // MySQL can hold days that don't exist, and PostgreSQL years that a Date can't.
  const exists = date.getUTCMonth() === part(2) - 1 && date.getUTCDate() === part(3);
  const offsetSeconds = (match[8] === '-' ? -1 : 1) * (part(9) * 3600 + part(10) * 60 + part(11));
  date.setUTCHours(part(4), part(5), part(6) - offsetSeconds, Number(fraction.slice(0, 3)));
  if (!exists || Number.isNaN(date.getTime())) return withDateNote(new Date(NaN), { text });
  const micros = fraction.slice(3, 6);
  return withDateNote(date, { ...(micros !== '000' && { micros }), ...(!match[8] && { zoneless: true }) });
}

/** The same instant, to be written as this process's clock shows it, as the drivers do by themselves. */
export const writtenAsLocal = (date: Date): Date =>
  withDateNote(new Date(date), { ...dateNote(date), local: true });

/** A Date from `parseDate`, as the drivers would have read it by themselves: without a zone, in local time. */
export function readAsLocal(date: Date): Date {
  const note = dateNote(date);
  if (!note.zoneless) return date;
  const local = new Date(0);
  local.setFullYear(date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate());
  local.setHours(date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds(), date.getUTCMilliseconds());
  return withDateNote(local, { micros: note.micros, local: true });
}

const padded = (number: number, digits = 2): string => String(number).padStart(digits, '0');

function partsOf(date: Date): { year: number; rest: string; offsetMinutes: number } {
  const { micros = '', local } = dateNote(date);
  const shown = new Date(date);
  if (local) {
    shown.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
    shown.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds());
  }
  const offsetMinutes = (shown.getTime() - date.getTime()) / 60_000;
  return { year: shown.getUTCFullYear(), rest: shown.toISOString().slice(-20, -1) + micros, offsetMinutes };
}

/** `2020-02-29 13:45:00.000`, in UTC unless it is `writtenAsLocal`. */
export function zonelessText(date: Date): string {
  const { year, rest } = partsOf(date);
  return padded(year, 4) + rest.replace('T', ' ');
}

/** `2020-02-29T13:45:00.000Z`, with years as PostgreSQL counts them. */
export function zonedText(date: Date): string {
  const { year, rest, offsetMinutes } = partsOf(date);
  const offset = new Date(Math.abs(offsetMinutes) * 60_000).toISOString().slice(11, 19);
  const zone = offsetMinutes === 0 ? 'Z' : (offsetMinutes < 0 ? '-' : '+') + offset;
  return padded(year > 0 ? year : 1 - year, 4) + rest + zone + (year > 0 ? '' : ' BC');
}
