import { lintCalls, lintFiles, lintSql, script } from './support.js';

const afterDeploy = "phase = 'after-deploy';";

it('accepts drops in an after-deploy script, and nothing that would break the new code', async () => {
  const drops = "this.dropColumn('mice', 'age'); this.dropTable('cages'); this.execute('DROP VIEW v');";
  expect(await lintFiles({ '002_change.ts': script('Change', drops, afterDeploy) })).toMatchObject({
    findings: [],
    accepted: ['drop-column', 'drop-table', 'drop-object'].map((rule) => ({
      rule,
      reason: 'it runs after the deploy',
    })),
  });
  expect(await lintCalls(drops, undefined, "phase = 'background';")).toHaveLength(3);
  const others =
    "this.renameColumn('mice', 'age', 'n'); this.addIndex('mice', 'name'); this.execute('TRUNCATE cages');";
  expect(await lintCalls(others, undefined, afterDeploy)).toEqual([
    'rename-column',
    'blocking-index',
    'empty-table',
  ]);
  expect(await lintSql('-- bcdb: after-deploy\nALTER TABLE mice DROP age; DROP TABLE cages CASCADE')).toEqual(
    ['cascade'],
  );
});

it('follows a script into a batch and past it, and knows that batches commit', async () => {
  const walk = (body) => `await this.inBatches('mice', {}, async ({ first }) => { ${body} });`;
  const fill = walk("await this.query('UPDATE mice SET a = 1 WHERE id >= ?', [first]);");
  expect(await lintCalls(`this.addColumn('mice', 'a', 'integer'); ${fill}`)).toEqual([]);
  expect(
    await lintCalls(`${walk("this.execute('DELETE FROM cages');")} this.dropColumn('mice', 'age');`),
  ).toEqual(['empty-table', 'drop-column']);
  expect(await lintCalls("await this.inBatches('mice', { size: 0 }, () => {});")).toEqual(['invalid-script']);
});

it.each([
  [
    "this.renameColumn('mice', 'age', 'years');",
    [undefined, 'background', undefined, 'after-deploy'],
    '"years" = "age" WHERE "id" BETWEEN ? AND ?',
  ],
  [
    "this.addColumn('mice', 'a', 'integer'); this.execute('UPDATE mice SET a = 1 WHERE age < 1 OR age > 2');",
    ['background'],
    'WHERE (age < 1 OR age > 2) AND "id" BETWEEN ? AND ?',
  ],
  [
    "this.addColumn('mice', 'a', 'integer'); this.execute('UPDATE mice SET id = -id');",
    ['background'],
    "this.execute('UPDATE mice SET id = -id')",
  ],
  ["this.dropTable('cages');", [undefined, 'after-deploy'], "this.dropTable('cages')"],
])('gives the phases as the safe way for %s', async (body, phases, code) => {
  const [{ safeWay }] = (await lintFiles({ '002_change.ts': script('Change', body) })).findings;
  expect(safeWay.map(({ phase }) => phase)).toEqual(phases);
  expect(safeWay.flatMap((step) => step.code ?? []).join('\n')).toContain(code);
});
