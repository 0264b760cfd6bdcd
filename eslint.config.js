import js from '@eslint/js';
import { defineConfig, globalIgnores, includeIgnoreFile } from 'eslint/config';
import globals from 'globals';
import { join } from 'node:path';
import tseslint from 'typescript-eslint';

// Each layer may import only from the layers before it.
const layers = ['support', 'credentials', 'databases', 'migrations'];
const outermost = ['nest', 'cli', 'adapters', 'schematics'];
const frameworks = ['@nestjs', 'typeorm', '@prisma'];

function forbidImports(files, folders, packages) {
  const pattern = `^[.]{1,2}.(.*[^a-z-])?(${folders.join('|')})[^a-z.-]|^(${packages.join('|')})`;
  const sources = 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration';
  const message =
    'Imports point one way: cli, nest, adapters, schematics → migrations → databases → credentials → support.';
  const selector = `:matches(${sources}) > Literal.source[value=/${pattern}/]`;
  return { files, rules: { 'no-restricted-syntax': ['error', { selector, message }] } };
}

export default defineConfig(
  includeIgnoreFile(join(import.meta.dirname, '.gitignore')),
  // TypeScript's output, as a released `bcdb adopt` wrote it.
  globalIgnores(['test/upgrade/releases/**/typeorm-001']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{lib,adapters,schematics}/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/no-unnecessary-condition': ['error', { allowConstantLoopConditions: true }],
      // A driver's or parser's error can hold a password, so some causes are dropped on purpose.
      'preserve-caught-error': 'off',
    },
  },
  {
    files: ['{test,sample-app}/**/*.ts'],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: globals.jest },
  },
  layers.map((layer, index) =>
    forbidImports([`lib/${layer}/**`], [...layers.slice(index + 1), ...outermost], frameworks),
  ),
  forbidImports(['lib/nest/**'], ['cli', 'adapters', 'schematics'], ['typeorm', '@prisma']),
  forbidImports(['lib/cli/**', 'schematics/**'], ['nest'], ['@nestjs']),
  forbidImports(['adapters/**'], ['cli', 'schematics'], ['commander']),
);
