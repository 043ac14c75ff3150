// Runs the extension, its client library and the binary that `cargo build` makes, with a stand-in for VS Code.

const assert = require('node:assert/strict');
const Module = require('node:module');
const path = require('node:path');
const test = require('node:test');

// Takes any call, construction or property, and has the properties that it is given.
function anything(given = {}) {
  const thing = new Proxy(function () {}, {
    get(target, key) {
      if (key in given) return given[key];
      if (key === 'then' || typeof key === 'symbol') return undefined;
      return key === 'prototype' ? target.prototype : (given[key] = anything());
    },
    ownKeys: (target) => [...new Set([...Reflect.ownKeys(target), ...Object.keys(given)])],
    apply: () => anything(),
    construct: (target, _, subclass) => (subclass === thing ? anything() : Reflect.construct(target, [], subclass)),
  });
  return thing;
}

const target = path.resolve(__dirname, '..', '..', process.env.CARGO_TARGET_DIR ?? 'target');
const settings = { path: path.join(target, 'debug', 'lcon') };
const errors = [];
const commands = {};
const providers = new Set();
const vscode = anything({
  version: '1.91.0',
  env: { language: 'en', appName: 'test' },
  commands: anything({ registerCommand: (name, run) => (commands[name] = run) }),
  window: anything({
    showErrorMessage: async (message) => void errors.push(message),
    tabGroups: anything({ all: [] }),
    visibleTextEditors: [],
  }),
  workspace: anything({
    getConfiguration: () => ({ get: (key, otherwise) => settings[key] ?? otherwise }),
    textDocuments: [],
    notebookDocuments: [],
    workspaceFolders: undefined,
    rootPath: undefined,
  }),
  languages: new Proxy({}, { get: (_, name) => () => (providers.add(name), anything()) }),
});

const load = Module._load;
Module._load = (name, ...rest) => (name === 'vscode' ? vscode : load(name, ...rest));
const extension = require('..');

test('the server starts, and its features are registered', async () => {
  await extension.activate({ subscriptions: [] });
  await commands['lcon.restart']();
  await extension.deactivate();
  assert.deepEqual(errors, []);
  for (const feature of ['Hover', 'InlayHints', 'Definition', 'Reference', 'Rename', 'CompletionItem']) {
    assert.ok(providers.has(`register${feature}Provider`), feature);
  }
});

test('a missing binary is named', async () => {
  settings.path = 'no-such-lcon';
  await commands['lcon.restart']();
  await extension.deactivate();
  assert.match(errors.at(-1), /no-such-lcon lsp.*lcon\.path/);
});
