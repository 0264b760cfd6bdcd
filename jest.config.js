import { availableParallelism } from 'node:os';

// libpq's variables fill what an entry leaves out, and the developer's own are not meant for the tests' servers.
for (const name of Object.keys(process.env)) if (/^PG[A-Z_]+$/.test(name)) delete process.env[name];

export default {
  testMatch: ['<rootDir>/test/**/*.spec.ts', '<rootDir>/sample-app/test/*.spec.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  modulePathIgnorePatterns: ['<rootDir>/bench/', '<rootDir>/test/fixtures/.*/package.json'],
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2023',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      },
    ],
  },
  testSequencer: '<rootDir>/test/support/sequencer.mjs',
  testTimeout: 120_000,
  // Most of a suite's time is spent waiting for servers and child processes.
  maxWorkers: availableParallelism() + 1,
  // Each suite leaves its modules in the worker, and a large process is slow to fork and to collect.
  workerIdleMemoryLimit: '400MB',
  maxConcurrency: 30,
};
