import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

// A folder of lib/ imports only from the layers before its own.
const layers = [
  ['core'],
  ['engine'],
  ['metrics', 'constraints', 'preprocess', 'io'],
  ['verdict'],
  ['explore'],
  ['bilinear'],
  ['multiway'],
  ['calibration'],
  ['workflows'],
  ['simulate', 'report'],
  ['study'],
  ['cli'],
];

const importDirection = layers.flatMap((layer, depth) =>
  layer.map((folder) => {
    const barred = layers
      .slice(depth)
      .flat()
      .filter((other) => other !== folder);
    const pattern = {
      regex: `^(\\.\\./)+(${[...barred.map((other) => `${other}/`), 'index\\.js'].join('|')})`,
      message: `lib/${folder} may import only from the layers before it (see eslint.config.js).`,
    };
    return {
      files: [`lib/${folder}/**`],
      rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
    };
  }),
);

export default defineConfig(
  { ignores: ['dist', 'build', 'prebuilds'] },
  js.configs.recommended,
  tseslint.configs.strict,
  { rules: { eqeqeq: 'error', '@typescript-eslint/consistent-type-imports': 'error' } },
  {
    files: ['lib/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
  },
  // The DOM's types are there for the report's own script alone.
  {
    files: ['lib/**'],
    ignores: ['lib/report/browser/**'],
    rules: {
      'no-restricted-globals': ['error', 'window', 'document', 'name', 'length', 'event', 'top', 'status'],
    },
  },
  // tsc checks the names in these.
  { files: ['scripts/**/*.js'], rules: { 'no-undef': 'off' } },
  importDirection,
);
