const forbid = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

// Each may import only from those before it.
const layers = ['support', 'credentials', 'databases', 'migrations', 'config', 'tools', 'testing'];
const ormTools =
  '^adapters/(prisma/schema/|typeorm/(app-source/|entities/|adopt/(?!from-typeorm|statement-relay)))';

export default {
  forbidden: [
    forbid('no-circle', 'Put what the files share below them, types too.', {}, { circular: true }),
    forbid('no-unresolved', 'The other rules see only what resolves.', {}, { couldNotResolve: true }),
    ...layers.map((layer, index) =>
      forbid(
        `${layer}-imports-downwards`,
        `Imports point one way: ${layers.toReversed().join(' → ')}.`,
        { path: `^lib/${layer}/` },
        { path: '^(lib|adapters|schematics)/', pathNot: `^lib/(${layers.slice(0, index + 1).join('|')})/` },
      ),
    ),
    forbid(
      'runner-is-on-top',
      'Within lib/migrations: runner → history → scripts.',
      { path: '^lib/migrations/(scripts|history)/' },
      { path: '^lib/migrations/runner/' },
    ),
    forbid(
      'scripts-know-no-history',
      'Within lib/migrations: runner → history → scripts.',
      { path: '^lib/migrations/scripts/' },
      { path: '^lib/migrations/history/' },
    ),
    forbid(
      'databases-keep-apart',
      'What two databases share belongs in lib/databases/sql, settings or values.',
      { path: '^lib/databases/([^/]+)/' },
      { path: '^lib/databases/[^/]+/', pathNot: '^lib/databases/($1|sql|settings|values)/' },
    ),
    forbid(
      'core-knows-no-database',
      'Reach a database through lib/databases/registry.ts.',
      { path: '^(lib/(?!databases/)|schematics/)' },
      { path: '^lib/databases/(?!sql/|settings/|values/)[^/]+/' },
    ),
    forbid(
      'app-loads-no-tool',
      'A running app needs nothing that only a developer runs.',
      { path: '^(lib/(index|nest/)|adapters/)', pathNot: ormTools },
      { path: `^(lib/(tools|testing|cli)|schematics)/|${ormTools}` },
    ),
    forbid(
      'nest-knows-no-orm',
      'The ORMs are optional.',
      { path: '^lib/(index|nest/)' },
      { path: '^adapters/' },
    ),
    forbid(
      'nothing-imports-a-command',
      'The CLI and the schematics are the outermost layer.',
      { path: '^adapters/' },
      { path: '^(lib/cli|schematics|node_modules/commander)/' },
    ),
    forbid(
      'nest-is-optional',
      'Only lib/nest and the adapters need Nest.',
      { path: '^(lib/(?!nest/|index)|schematics/)' },
      { path: '^(lib/nest|node_modules/@nestjs)/' },
    ),
    forbid(
      'orms-are-optional',
      'Only the adapters need an ORM.',
      { path: '^lib/' },
      { path: '^node_modules/(typeorm|@prisma|@nestjs/typeorm)/' },
    ),
  ],
  options: {
    tsConfig: { fileName: 'tsconfig.json' },
    // Also follows imports of types.
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
