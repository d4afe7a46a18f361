import js from '@eslint/js';
import { builtinModules } from 'node:module';
import importX, { createNodeResolver } from 'eslint-plugin-import-x';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const packages = [
  'core',
  'language',
  'litmus',
  'llvm',
  'models',
  'cat',
  'reference',
  'search',
  'checker',
  'repair',
  'render',
  'viewer',
  'driver',
  'cli',
];
const libraries = {
  node: ['node:*', ...builtinModules.map((name) => `/${name}`)],
  langium: ['langium', 'langium/*'],
  vscode: ['/vscode'],
};

/** What each folder may import (docs/architecture.md). */
const layers = {
  'packages/core': [],
  'packages/language': ['core', 'models', 'langium'],
  'packages/litmus': ['core', 'models'],
  'packages/llvm': ['core', 'models'],
  'packages/models': ['core'],
  'packages/cat': ['core', 'models', 'langium'],
  'packages/reference': ['core', 'models'],
  'packages/search': ['core', 'models', 'cat', 'reference'],
  'packages/checker': ['core', 'models', 'reference', 'search'],
  'packages/repair': ['core', 'models', 'checker'],
  'packages/render': ['core'],
  'packages/viewer': ['core', 'models', 'render'],
  'packages/driver': ['core', 'language', 'litmus', 'llvm', 'models', 'cat', 'checker', 'repair', 'render', 'node'],
  'packages/cli': ['core', 'language', 'litmus', 'models', 'checker', 'render', 'viewer', 'driver', 'node'],
  server: ['core', 'language', 'litmus', 'models', 'cat', 'render', 'driver', 'node'],
  client: ['core', 'models', 'viewer', 'vscode', 'node'],
};

/** The parts of a lowering call each other as the grammar's rules do. No other files may form a cycle. */
const MUTUALLY_RECURSIVE = ['packages/language/src/lower/**'];

function importRules([folder, allowed]) {
  const banned = [
    ...[...packages, 'server', 'client'].map((name) => [name, [`@afterimage/${name}`, `@afterimage/${name}/*`]]),
    ...Object.entries(libraries),
  ].filter(([name]) => !allowed.includes(name));
  const patterns = [
    ...banned.map(([name, group]) => ({ group, message: `${folder} may not import ${name}.` })),
    { regex: '^\\.\\./(.*/)?src/', message: 'Import another package by its name.' },
  ];
  return {
    files: [`${folder}/src/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-globals': allowed.includes('node')
        ? 'off'
        : ['error', 'process', 'Buffer', 'require', '__dirname'],
    },
  };
}

export default tseslint.config(
  { ignores: ['dist/', '**/generated/', 'test-results/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ['**/*.{js,mjs,cjs}'], languageOptions: { globals: globals.node } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['**/src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  Object.entries(layers).map(importRules),
  {
    files: ['**/src/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-extraneous-dependencies': ['error', { includeInternal: true, includeTypes: true }],
    },
  },
  { files: MUTUALLY_RECURSIVE, rules: { 'import-x/no-cycle': 'off' } },
);
