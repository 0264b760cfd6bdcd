/** SQL for the history, and what to remember once it has committed. */
export interface HistoryChange {
  sql: string[];
  committed(): void;
}

export const combine = (changes: HistoryChange[]): HistoryChange => ({
  sql: changes.flatMap(({ sql }) => sql),
  committed: () => changes.forEach((change) => change.committed()),
});
