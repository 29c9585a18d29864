import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { forgottenAwait } from './scripts/forgotten-await.js';

const typed = {
  parserOptions: {
    project: ['tsconfig.lint.json', 'packages/profile/page/tsconfig.json'],
    tsconfigRootDir: import.meta.dirname,
  },
};

export default defineConfig(
  { ignores: ['**/dist/', '**/*.generated.ts'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, linterOptions: { reportUnusedDisableDirectives: 'error' } },
  {
    files: ['packages/{client,profile,runtime}/bin/*.js', '**/*.cjs'],
    languageOptions: { sourceType: 'commonjs' },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['packages/*/src/**/*.ts', 'packages/profile/page/*.ts', '{scripts,deploy/build}/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: typed,
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      'max-lines': ['error', { max: 400, skipBlankLines: true, skipComments: true }],
    },
  },
  {
    files: ['{test,packages/*/test}/**/*.{ts,js}'],
    languageOptions: typed,
    plugins: { tapline: { rules: { 'forgotten-await': forgottenAwait } } },
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      'tapline/forgotten-await': 'error',
    },
  },
);
