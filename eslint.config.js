import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** What each package's source may import of ours. Imports point down this list only. */
const mayImport = {
  'bridge-redis': ['exchange', 'serialize'],
  exchange: ['structures', 'pool', 'serialize', 'native'],
  structures: ['pool', 'serialize', 'native'],
  pool: ['native'],
  serialize: [],
  native: [],
};

const boundaries = Object.entries(mayImport).map(([name, allowed]) => ({
  files: [`packages/${name}/src/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(shmkit(/|$)|@shmkit/(?!(${allowed.join('|')})(/|$)))`,
            message: `@shmkit/${name} may import only: ${allowed.join(', ') || 'nothing of ours'}.`,
          },
          {
            regex: '^\\.\\./.*/(src|dist)/',
            message: 'Import another package by its name, not by a path.',
          },
        ],
      },
    ],
  },
}));

export default defineConfig(
  globalIgnores(['**/dist', '**/build', '.nx']),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['**/src/**/*.ts'],
    rules: {
      '@typescript-eslint/consistent-type-imports': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  boundaries,
);
