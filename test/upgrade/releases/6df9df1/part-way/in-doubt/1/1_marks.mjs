import { Migration } from 'nestjs-bcdb/migrations';

export default class Marks extends Migration {
  transaction = false;

  up() {
    this.execute('CREATE TABLE marks (n integer); INSERT INTO marks VALUES (1)');
    if (this.databaseMatches('sqlite')) this.execute('VACUUM');
    this.addIndex('marks', 'n', { name: 'by_n', concurrently: this.databaseMatches('postgresql') });
    this.execute('INSERT INTO marks VALUES (2)');
  }
}
