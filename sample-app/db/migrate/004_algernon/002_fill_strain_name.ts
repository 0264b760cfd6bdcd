import { Migration } from 'nestjs-bcdb/migrations';

export default class FillStrainName extends Migration {
  phase = 'background';

  async up(): Promise<void> {
    await this.inBatches('mice', { size: 10_000 }, async ({ first, last }) => {
      await this.query('UPDATE mice SET strain_name = strain WHERE id BETWEEN ? AND ?', [first, last]);
    });
  }

  down(): void {
    // The values go with their column.
  }
}
