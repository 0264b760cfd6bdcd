import type { TypeShape } from './sql/type-shape.js';

/** What schema changes cost on one database. Each sentence says why; a hazard that it doesn't have is absent. */
export interface Hazards {
  /** Whether names that differ only in case are different things. */
  caseSensitiveNames: boolean;
  /** The schema that a bare name usually means. */
  defaultSchema?: string;
  /** Whether a plain view can be written to as its table can. */
  writableViews: boolean;
  /** Types whose bare name means something else here than to `shapeOf`. */
  typeMeanings?: Partial<Record<string, string>>;
  /** Whether a type grows without its rows being touched. */
  widensInPlace(from: TypeShape, to: TypeShape): boolean;
  /** Whether a string that can't grow in place still grows, by a copy. Otherwise that is refused. */
  copiesToWidenText: boolean;
  /** An expression in another type, where assignment doesn't convert by itself. */
  cast?(expression: string, type: string): string;
  narrowing: string;
  rewriting: string;
  requiredColumn: string;
  settingNotNull: string;
  /** Whether a validated `IS NOT NULL` check spares SET NOT NULL its scan. */
  checkProvesNotNull?: true;
  /** A new column whose value may differ by row. `steady` matches the functions that give every row the same. */
  volatileDefault?: { why: string; steady: RegExp };
  /** The words that come before a column when all of it must be said again to change whether it takes null. */
  restatesColumn?: string;
  /** Whether CASCADE makes a drop take other things along. */
  cascades?: true;
  /** Whether a copy that takes a table's place is how a table is changed, and loses no writes. */
  rebuildsTables?: true;
  /** Why maintenance, or dropping an index, keeps everyone out. */
  exclusiveLock?: string;
  index?: {
    why: string;
    /** The CREATE INDEX statement, changed so that it doesn't block. */
    online(sql: string): string;
    /** Makes a unique index the primary key. Where this is possible, so is `usingIndex`. */
    primaryKeyFrom?(table: string, index: string): string;
  };
  /** `unchecked` follows a constraint that is to be validated later. */
  validation?: { foreignKey: string; check: string; unchecked: string };
  /** Only where a transaction keeps the locks of its schema changes. */
  backfill?: string;
}
