import js from '@eslint/js';
import { defineConfig, globalIgnores, includeIgnoreFile } from 'eslint/config';
import globals from 'globals';
import { join } from 'node:path';
import tseslint from 'typescript-eslint';

const databaseName = 'Literal[value=/^(postgres(ql)?|mysql|mariadb|sqlite|oracle|sqlserver|mssql)$/]';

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
  {
    files: ['{lib,adapters}/**/*.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(BinaryExpression, SwitchCase) > ${databaseName}`,
          message:
            "Don't branch on a database's name. Make the difference a fact that the database provides.",
        },
      ],
    },
  },
);
