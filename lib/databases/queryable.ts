import type { Scalar } from './operations.js';

export type Row = Record<string, unknown>;

/** Every method that talks to the server throws `SqlFailure`, or a `ConnectionError` once the line is dead. */
export interface Queryable {
  /** One statement, with the driver's own placeholders. A statement that returns no rows gives `[]`. */
  query(sql: string, params?: readonly Scalar[]): Promise<Row[]>;
}
