import { Migration } from 'nestjs-bcdb/migrations';

export default class LeftAsGenerated extends Migration {
  up(): void {}

  down(): void {}
}
