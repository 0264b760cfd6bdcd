/** The seed of the property tests. `npm run soak` gives each of its rounds another. */
export const seed = Number(process.env.BCDB_TEST_SEED ?? 1);
