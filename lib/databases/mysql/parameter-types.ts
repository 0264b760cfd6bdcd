/**
 * MySQL keeps a prepared statement's parameter numeric once it has been given a number, and then turns '007' into 7
 * and rounds a long decimal. So another type of value in that place gets a statement of its own.
 */
export class ParameterTypes {
  private readonly firstTypes = new Map<string, (string | undefined)[]>();

  /** The text to prepare for these values. */
  textFor(sql: string, params: readonly unknown[]): string {
    if (params.length === 0) return sql;
    const first = this.firstTypes.get(sql) ?? [];
    this.firstTypes.set(sql, first);
    const others = params.flatMap((value, place) =>
      value === null || (first[place] ??= typeof value) === typeof value ? [] : `${place} ${typeof value}`,
    );
    return others.length === 0 ? sql : `/* ${others.join()} */ ${sql}`;
  }
}
