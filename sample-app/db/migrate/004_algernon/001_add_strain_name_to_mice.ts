import { Migration } from 'nestjs-bcdb/migrations';
import { dropStrainTriggers, syncStrain } from '../helpers/strain-triggers.js';

export default class AddStrainNameToMice extends Migration {
  up(): void {
    this.addColumn('mice', 'strain_name', 'string', { limit: 100 });
    syncStrain(this);
  }

  down(): void {
    dropStrainTriggers(this);
    this.dropColumn('mice', 'strain_name');
  }
}
