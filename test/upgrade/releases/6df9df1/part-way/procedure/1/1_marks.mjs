import { Migration } from 'nestjs-bcdb/migrations';

const body = 'BEGIN INSERT INTO marks VALUES (1); COMMIT; END';

export default class Marks extends Migration {
  transaction = false;

  up() {
    this.execute('CREATE TABLE marks (n integer)');
    this.execute(
      this.databaseMatches('mysql')
        ? `CREATE PROCEDURE mark() ${body}`
        : `CREATE PROCEDURE mark() AS $$ ${body} $$ LANGUAGE plpgsql`,
    );
    this.execute('CALL mark(); INSERT INTO marks VALUES (2)');
  }
}
