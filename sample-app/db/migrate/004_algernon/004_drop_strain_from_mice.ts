import { Migration } from 'nestjs-bcdb/migrations';
import { dropStrainTriggers, syncStrain } from '../helpers/strain-triggers.js';

export default class DropStrainFromMice extends Migration {
  // Replicas on release 3 name this column in every query.
  phase = 'after-deploy';

  up(): void {
    dropStrainTriggers(this);
    this.dropColumn('mice', 'strain');
  }

  down(): void {
    this.addColumn('mice', 'strain', 'string', { limit: 100 });
    this.execute('UPDATE mice SET strain = strain_name');
    this.addIndex('mice', ['strain']);
    syncStrain(this);
  }
}
