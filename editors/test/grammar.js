// Runs the grammar on the engine that VS Code uses.

const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const test = require('node:test');
const oniguruma = require('vscode-oniguruma');
const textmate = require('vscode-textmate');

const manifest = require('../package.json');
const root = path.join(__dirname, '..', '..');
const read = (...parts) => fs.readFileSync(path.join(root, ...parts), 'utf8');

const engine = fs.readFileSync(require.resolve('vscode-oniguruma/release/onig.wasm'));
const [{ scopeName, path: file }] = manifest.contributes.grammars;
const grammar = new textmate.Registry({
  onigLib: oniguruma.loadWASM(engine).then(() => oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(read('editors', file), file),
}).loadGrammar(scopeName);

// Each token but white space, as its text and its innermost scope.
async function tokens(text) {
  const all = [];
  let state = textmate.INITIAL;
  for (const line of text.split('\n')) {
    const result = (await grammar).tokenizeLine(line, state);
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      all.push([line.slice(startIndex, endIndex).trim(), scopes.at(-1).replace(/\.lcon$/, '')]);
    }
    state = result.ruleStack;
  }
  return all.filter(([text]) => text !== '');
}

// The scope of the first token with a text.
async function scope(code, text) {
  return (await tokens(code)).find(([found]) => found === text)?.[1];
}

function programs(directory) {
  return fs.readdirSync(path.join(root, directory), { withFileTypes: true }).flatMap((entry) => {
    const name = path.join(directory, entry.name);
    return entry.isDirectory() ? programs(name) : name.endsWith('.lcon') ? [name] : [];
  });
}

test('each form has its scopes', async () => {
  for (const [code, text, expected] of [
    ['#!/usr/bin/env -S lcon run\n1', '#!/usr/bin/env -S lcon run', 'comment.line.shebang'],
    ['1 # "a', '# "a', 'comment.line.number-sign'],
    ['"#"', '#', 'string.quoted.double'],
    ['"open\nlet', 'let', 'storage.type'],
    ['"\\u00e9"', '\\u00e9', 'constant.character.escape'],
    ['"\\q"', '\\q', 'invalid.illegal.escape'],
    ['import "std/list" as list;', 'list', 'entity.name.namespace'],
    ['export opaque type T = A;', 'opaque', 'storage.modifier'],
    ['fun f(x) = x;', 'f', 'entity.name.function'],
    ['λ(x) => x', 'λ', 'storage.type'],
    ['{id?: String, ..Never}', 'id', 'variable.other.member'],
    ['{id?: String, ..Never}', '?', 'keyword.operator.optional'],
    ['{..input, type: 1}', '..', 'keyword.operator.spread'],
    ['{..input, type: 1}', 'input', 'variable.language'],
    ['{..input, type: 1}', 'type', 'variable.other.member'],
    ['r.match', 'match', 'variable.other.member'],
    ['match r { {n} if n < 1 => n }', 'if', 'keyword.control'],
    ['x @ Between(0, b.width - 1)', 'Between', 'support.type'],
    ['x @ m.Tree → ⊤', 'Tree', 'entity.name.type'],
    ['x @ m.Tree → ⊤', '⊤', 'support.type'],
    ['x @[!name] Any', 'name', 'entity.name.label'],
    ['x @["a b"] Any', '"a b"', 'entity.name.label'],
    ['x @<d, [!f]> Even', 'd', 'entity.name.label'],
    ['x @<d, [!f]> Even', 'Even', 'support.type'],
    ['x @<d;\nlet', 'let', 'storage.type'],
    ['blame d -> r = [f];', 'blame', 'storage.type'],
    ['let blame = 1;', 'blame', 'variable.other'],
    ['x meets Even', 'meets', 'keyword.operator.word'],
    ['if meets then 1 else 2', 'meets', 'variable.other'],
    ['letter + has_if + x1', 'letter', 'variable.other'],
    ['letter + has_if + x1', 'x1', 'variable.other'],
    ['1.5e-3', '1.5e-3', 'constant.numeric'],
  ]) {
    assert.equal(await scope(code, text), expected, `${text} in ${code}`);
  }
});

test('the keywords and the built-in contracts are those of the manual', async () => {
  const manual = read('docs', 'language.md');
  const quoted = (text, word) => [...text.matchAll(word)].map((match) => match[1]);
  const keywords = quoted(manual.match(/The keywords are[^.]*/)[0], /`(\w+)`/g);
  const rows = quoted(manual.split('| Contract | Holds for |')[1].split('\n\n')[0], /^\| (.*?) \|/gm);
  const contracts = quoted(rows.join(' '), /`([A-Z]\w+)/g);
  assert.ok(keywords.length > 10 && contracts.length > 10);
  for (const word of keywords) assert.match(await scope(word, word), /^(keyword|storage|constant)\./, word);
  for (const word of contracts) assert.equal(await scope(word, word), 'support.type', word);
});

test('every token of the examples and the library is known', async () => {
  const names = [...programs('examples'), ...programs('calculus/std')];
  assert.ok(names.length > 50);
  for (const name of names) {
    const unknown = (await tokens(read(name))).filter(([, scope]) => /^(source|invalid)/.test(scope));
    assert.deepEqual(unknown.filter(([text]) => !/^[[\],\s]+$/.test(text)), [], name);
  }
});

test('a script is known by its first line', () => {
  const [{ firstLine, configuration }] = manifest.contributes.languages;
  assert.match('#!/usr/bin/env -S lcon run', new RegExp(firstLine));
  assert.doesNotMatch('#!/usr/bin/falcon', new RegExp(firstLine));
  assert.equal(JSON.parse(read('editors', configuration)).comments.lineComment, '#');
});
