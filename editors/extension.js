// Starts `lcon lsp` for the files of the language.

const vscode = require('vscode');
const { LanguageClient } = require('vscode-languageclient/node');

let client;

// Each restart waits for the one before, so no server is left behind.
let restarts = Promise.resolve();

async function stop() {
  const old = client;
  client = undefined;
  // A server that has died cannot be stopped.
  await old?.stop().catch(() => {});
}

async function start() {
  const command = vscode.workspace.getConfiguration('lcon').get('path') || 'lcon';
  const documentSelector = ['file', 'untitled'].map((scheme) => ({ language: 'lcon', scheme }));
  client = new LanguageClient('lcon', 'lcon', { command, args: ['lsp'] }, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot run "${command} lsp". Install lcon, or set "lcon.path".`);
  }
}

function restart() {
  restarts = restarts.then(stop).then(start);
  return restarts;
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.commands.registerCommand('lcon.restart', restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration('lcon.path') && restart()),
  );
  return restart();
};

exports.deactivate = () => restarts.then(stop);
