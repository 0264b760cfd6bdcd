import type { Hazards } from '../../databases/hazards.js';
import { normalType, shapeOf, type TypeShape } from '../../databases/sql/type-shape.js';

/**
 * - `harmless`: every value fits, and no row is touched.
 * - `copies-text`: a string only grows, but the database copies the table for it.
 * - `rewrites`: the rows are converted or copied.
 * - `narrows`: some value of the old type doesn't fit the new one.
 */
export type TypeVerdict = 'harmless' | 'copies-text' | 'rewrites' | 'narrows';

/** Whether every value of `from` is one of `to`; nothing where that can't be told. */
function holdsAll(from: TypeShape, to: TypeShape): boolean | undefined {
  if ('length' in to) {
    if (!('length' in from)) return to.length === Infinity || undefined;
    return to.length >= from.length && (to.national || !from.national);
  }
  if (from.family === 'exact' && to.family === 'exact') {
    if (from.range && to.range) return to.range[0] <= from.range[0] && to.range[1] >= from.range[1];
    // An integer type holds only some of the numbers that have as many digits as its highest.
    const digits = to.range ? to.digits - 1 : to.digits;
    return digits >= from.digits && to.scale >= from.scale;
  }
  if (from.family === 'exact' && to.family === 'float') return to.digits >= from.digits + from.scale;
  if (from.family === 'float' && to.family === 'float') return to.digits >= from.digits;
  if (from.family === 'float' && to.family === 'exact') return to.scale === Infinity;
  if (from.family === 'moment' && to.family === 'moment') {
    const parts = ['hasDate', 'hasTime', 'zoned'] as const;
    return parts.every((part) => to[part] || !from[part]) && to.precision >= from.precision;
  }
  return 'length' in from ? false : undefined;
}

export function judgeTypeChange(fromType: string, toType: string, hazards: Hazards): TypeVerdict {
  const shape = (type: string): TypeShape =>
    shapeOf(hazards.typeMeanings?.[normalType(type)] ?? normalType(type));
  const [from, to] = [shape(fromType), shape(toType)];
  if (JSON.stringify(from) === JSON.stringify(to)) return 'harmless';
  const fits = holdsAll(from, to);
  if (fits === false) return 'narrows';
  if (fits && hazards.widensInPlace(from, to)) return 'harmless';
  const growsText = from.family === 'text' && to.family === 'text';
  return growsText && hazards.copiesToWidenText ? 'copies-text' : 'rewrites';
}
