import { Migration } from 'nestjs-bcdb/migrations';

export default class FillStrainName extends Migration {
  phase = 'background';

  async up(): Promise<void> {
    // About a tenth of a second each, which is how long a request may have to wait for its row.
    const size = this.databaseMatches('sqlite') ? 50_000 : 10_000;
    await this.inBatches('mice', { size }, async ({ first, last }) => {
      await this.query('UPDATE mice SET strain_name = strain WHERE id BETWEEN ? AND ?', [first, last]);
    });
  }

  down(): void {
    // The values go with their column.
  }
}
