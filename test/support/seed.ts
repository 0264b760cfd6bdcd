/** The seed of the property tests. `npm run soak` gives each of its rounds another. */
export const seed = Number(process.env.BCDB_TEST_SEED ?? 1);

/** A soak has time for more combinations of server and driver. */
export const isSoak = process.env.BCDB_TEST_SEED !== undefined;

/** For a sweep over every point of failure: a soak takes them all, and any other run every second. Two sweeps take turns by `shift`. */
export const isSampled = (point, shift = 0) => isSoak || (point + Number(shift)) % 2 === 0;
