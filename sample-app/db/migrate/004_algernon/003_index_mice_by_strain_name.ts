import { Migration } from 'nestjs-bcdb/migrations';

export default class IndexMiceByStrainName extends Migration {
  phase = 'background';
  transaction = false;

  change(): void {
    this.addIndex('mice', ['strain_name'], { concurrently: !this.databaseMatches('sqlite') });
  }
}
