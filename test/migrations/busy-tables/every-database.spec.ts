import { eachDatabase } from '../../support/each-database.js';
import { describePgbouncer, usePgbouncer } from '../../support/pgbouncer.js';
import { isSoak } from '../../support/seed.js';
import { batchCases } from './batches.js';
import { phaseCases } from './phases.js';
import { replicaCases } from './replicas.js';

eachDatabase(
  (on) => {
    describe('inBatches', () => batchCases(on));
    describe('held scripts', () => phaseCases(on));
    describe('replicas', () => replicaCases(on));
    if (on.kind !== 'postgresql') return;
    describePgbouncer('replicas behind PgBouncer', () => {
      const pool = usePgbouncer(on.server, 4);
      replicaCases({ createDatabase: async () => pool.leadTo(await on.createDatabase()) });
    });
  },
  { asHosted: isSoak },
);
